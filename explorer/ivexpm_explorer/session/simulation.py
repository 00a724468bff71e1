"""From the Simulate page's stored values to its runs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

import ivexpm
from ivexpm import Interrupted, IntervalMatrix, IvexpmError, Simulation, Stability, time_limit
from ivexpm.front.systems import SystemQuestion
from ivexpm.front.text import as_intervals, plain_cells, read_number, two_numbers
from ivexpm.interruption import checkpoint, give_up_after, suppress_refusal
from ivexpm.teaching import tightening, trajectories
from ivexpm.teaching.estimates import settling_span, width_shares
from ivexpm.teaching.trajectories import SampledMembers
from ivexpm_explorer.session.evaluation import InputError, TypedProblem
from ivexpm_explorer.session.examples import MAX_GRID
from ivexpm_explorer.session.question import (
    FIELDS,
    RTOL,
    Answer,
    Question,
    answer,
    names_in,
)
from ivexpm_explorer.session.starts import (
    FREE_RADIUS,
    default_radius,
    default_start,
    is_asked,
    starts_at_rest,
)
from ivexpm_explorer.session.state import Settings
from ivexpm_explorer.session.text import number_text

# The title of each product, and what it does with the enclosure G of one step.
WAYS = {
    "termwise": ("Termwise", "x + hA x + hA(hA x)/2 + …: boxes the state at every term"),
    "marching": ("Marching", "G(G(G(G x))): boxes the state at every step"),
    "accumulated": ("Accumulated", "G(G(G G)) x: boxes the matrix at every step"),
    "pairwise": ("Pairwise", "(G G)(G G) x: a tree, with few boxings in a row"),
    "direct": ("Direct", "exp(tA) x anew at each time, by the automatic method"),
    "auto": ("Automatic", "Follows how the state depends on the uncertainties, and hardly wraps"),
}
STEPS = (5, 10, 20, 30, 40, 60, 80, 120, 160, 240)
RADII = ("0", "0.001", "0.01", "0.02", "0.05", "0.1", "0.2", "0.5")
DEFAULTS: dict[str, Any] = {
    "start": "",
    "radius": FREE_RADIUS,
    "end": "",
    "steps": 120,
    "product": "auto",
    "compare": False,
    "drift": False,
    "constant_inputs": False,
    **dict.fromkeys(FIELDS, ""),
}
CHOICES: dict[str, tuple[Any, ...]] = {"radius": RADII, "steps": STEPS, "product": tuple(WAYS)}
LONGEST_TEXT = 20_000
SAMPLE_POINTS = 360  # at least; each step gets a whole number of them
SECONDS_EACH = {
    "auto": 15,
    "pairwise": 8,
    "marching": 4,
    "accumulated": 4,
    "termwise": 4,
    "direct": 10,
}
SPAN_SECONDS, VERDICT_SECONDS = 5.0, 4.0
LARGEST_DIRECT = 30  # rows

Progress = Callable[[float | None, str], None]


def checked(values: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The values, with a default in place of each that is missing or damaged, and messages."""
    defaults = DEFAULTS | {"radius": default_radius(values)}
    good, messages = dict(defaults), []
    for name, default in defaults.items():
        value = values.get(name, default)
        allowed = value in CHOICES[name] if name in CHOICES else len(str(value)) <= LONGEST_TEXT
        if type(value) is type(default) and allowed:
            good[name] = value
        else:
            messages.append(f"The setting {name} = {value!r:.40} is invalid, so it was reset.")
    return good, messages


def is_comparing(values: Mapping[str, Any]) -> bool:
    """Whether the teaching products are wanted."""
    return bool(values["compare"]) or values["product"] != "auto"


def _read_start(text: str, n: int) -> IntervalMatrix:
    start = ivexpm.parse(text)
    box = start.box if isinstance(start, ivexpm.ParametricMatrix) else start
    if box.shape not in ((1, n), (n, 1)):
        raise IvexpmError(f"this matrix needs a list of {n} entries, or one for all.")
    if not np.isfinite(box.rad).all():
        raise IvexpmError("every entry must be bounded.")
    return box[0] if box.shape[0] == 1 else box[:, 0]


def _listed_start(text: str, n: int) -> str:
    """The text with an entry for each state, where one stands for all."""
    intervals = as_intervals(text)
    start = ivexpm.parse(intervals)
    if n > 1 and start.shape == (1, 1) and isinstance(start, IntervalMatrix):
        if n == 2 and "," in text and (ends := two_numbers(intervals)):
            raise IvexpmError(
                f"{intervals} could be one interval for both states, or two numbers. Write it "
                f"twice, or write {' '.join(ends)}."
            )
        intervals = ", ".join([plain_cells(start)[0][0]] * n)
    _read_start(intervals, n)
    return intervals


def _read_end(text: str) -> Fraction:
    end = read_number(text)
    if not 1e-100 <= end <= 1e100:
        raise IvexpmError("it must be a positive number, from 1e-100 to 1e100.")
    return end


@dataclass(frozen=True)
class Study:
    """All that the page draws. `stability` is None until it has been looked for."""

    end: float
    natural_end: str
    times: np.ndarray  # of the samples
    samples: np.ndarray
    refused: Mapping[str, str]  # by text field, why its default was used
    runs: Mapping[str, Simulation] = field(default_factory=dict)
    failures: Mapping[str, str] = field(default_factory=dict)
    chosen: Mapping[str, Any] = field(default_factory=dict)  # the options that one step resolved
    stability: Stability | None = None
    answer: Answer | None = None  # for a system with inputs, outputs or limits
    shares: Mapping[str, np.ndarray] = field(default_factory=dict)  # by parameter, for each output
    states: Sequence[str] = ()  # their names, if the user gave any
    decays: Mapping[str, bool] = field(default_factory=dict)  # whether a product proves stability
    drift: bool = False
    is_stable_under_drift: bool = False  # by a tube that shrinks, where `stability` found no proof
    asked: Sequence[str] = ()  # what the verdicts are about, in sentences
    is_complete: bool = False

    def product(self, wanted: str) -> str:
        """The wanted product, or the best of those that have a run."""
        return next(name for name in (wanted, *SECONDS_EACH) if name in self.runs)


@dataclass(frozen=True)
class Setup:
    """The page's values as numbers. Each automatic or unreadable one is at its default."""

    matrix: IntervalMatrix | ivexpm.ParametricMatrix
    members: SampledMembers
    start_text: str
    radius: str
    end: Fraction
    natural_end: str
    steps: int
    product: str
    method: Mapping[str, Any]  # its name and options, as keywords
    refused: Mapping[str, str]
    question: Question | None = None
    drift: bool = False

    @property
    def step(self) -> Fraction:
        return self.end / self.steps

    @property
    def start(self) -> IntervalMatrix:
        return _read_start(self.start_text, self.matrix.shape[0]).widen(Fraction(self.radius))

    def sentences(self) -> list[str]:
        if (typed := self.question) is None:
            with suppress_refusal():  # A System has no unbounded entries.
                return SystemQuestion(ivexpm.System(self.matrix), drift=self.drift).sentences()
            return SystemQuestion(self.matrix, drift=self.drift).sentences()
        drive = typed.inputs, typed.constant_inputs
        asked = typed.system, self.start, *drive, self.end, typed.limits
        return SystemQuestion(*asked, drift=self.drift).sentences()

    def keywords(self, product: str) -> dict[str, Any]:
        if self.drift:
            return {"product": product, "drift": True}
        has_method = product in ("marching", "accumulated", "pairwise")
        return {"product": product, **(self.method if has_method else {})}

    def run(self, product: str, progress: Callable[[int, int], None] | None = None) -> Simulation:
        keywords = self.keywords(product)
        with time_limit(SECONDS_EACH[product]):
            return ivexpm.simulate(
                self.matrix, self.start, self.step, self.steps, progress=progress, **keywords
            )


def set_up(settings: Settings) -> Setup:
    values, _ = checked(settings.pages.get("simulate", {}))
    A = TypedProblem.of(settings).matrix
    n = A.shape[0]
    members = trajectories.sample_members(A, 32 if n <= LARGEST_DIRECT else 6)
    natural_end, refused = number_text(settling_span(members)), {}
    question = Question.read(A, settings.parameters, values) if is_asked(values) else None

    def readable(name: str, reader: Callable[[str], Any], default: str) -> str:
        text = values[name].strip() or default
        try:
            reader(text)
        except Interrupted:
            raise
        except IvexpmError as error:
            if question:  # A verdict about the default would answer another question.
                raise InputError(name, str(error), None, None) from error
            refused[name] = str(error)
            return default
        return text

    def listed(text: str) -> str:
        return _listed_start(text, n)

    return Setup(
        A,
        members,
        listed(readable("start", listed, "0" if starts_at_rest(values) else default_start(n))),
        values["radius"],
        _read_end(readable("end", _read_end, natural_end)),
        natural_end,
        values["steps"],
        values["product"],
        {"method": settings.method, **settings.options},
        refused,
        question,
        values["drift"],
    )


def shown_run(settings: Settings) -> tuple[Setup, Simulation]:
    """The run that the page draws: the wanted product's, or else the best that succeeds."""
    setup, failures = set_up(settings), []
    products = list(dict.fromkeys((setup.product, *SECONDS_EACH)))
    for product in products:
        try:
            return replace(setup, product=product), setup.run(product)
        except IvexpmError as error:
            checkpoint()  # Only the run's own time limit is a failure of that product.
            failures.append(error)
    raise IvexpmError(f"No enclosure could be computed. {failures[0]}")


def _samples_to_judge(setup: Setup, run: Simulation) -> np.ndarray | None:
    """None unless `reach` may help out: the automatic product limits its effort, and then wraps."""
    is_small = setup.matrix.shape[0] <= MAX_GRID
    if setup.product != "auto" or setup.drift or run.states.is_complex or not is_small:
        return None
    return trajectories.sample_solutions(setup.members, setup.start, float(setup.end), setup.steps)


def is_loose(setup: Setup, run: Simulation) -> bool:
    samples = _samples_to_judge(setup, run)
    return samples is not None and tightening.is_loose(run, samples)


def tightened(
    setup: Setup, run: Simulation, so_far: Callable[[Simulation], None] = lambda _: None
) -> Simulation:
    if (samples := _samples_to_judge(setup, run)) is None:
        return run
    return tightening.tightened(run, samples, setup.matrix, setup.start, setup.end, RTOL, so_far)


class _Work:
    """Builds up `found`, and offers it whenever there is progress."""

    def __init__(self, setup: Setup, progress: Progress, partial: Callable[[Study], None]) -> None:
        self.asked = self.setup = setup
        self._progress, self._partial = progress, partial
        if setup.question and not (setup.start.mid.any() or setup.start.rad.any()):
            # The products leave out the inputs, so from rest they would have nothing to show.
            start = default_start(setup.matrix.shape[0])
            self.setup = setup = replace(setup, start_text=start, radius=FREE_RADIUS)
        end, points = float(setup.end), setup.steps * -(-SAMPLE_POINTS // setup.steps)
        samples = trajectories.sample_solutions(setup.members, setup.start, end, points)
        times = np.linspace(0, end, points + 1)
        self.found = Study(end, setup.natural_end, times, samples, setup.refused, drift=setup.drift)

    def add(self, **parts: Any) -> None:
        self.found = replace(self.found, **parts)

    def report(self, fraction: float | None, label: str) -> None:
        self._progress(fraction, label)
        if self.found.answer or not self.setup.question:
            self._partial(self.found)

    def bound_outputs(self, question: Question) -> None:
        def so_far(early: Answer) -> None:
            self.add(answer=early)
            self.report(early.tube.settled, "Bounding the outputs")

        self.add(
            answer=answer(question, self.asked.start, self.asked.end, self.asked.steps, so_far)
        )

    def run(self, product: str) -> None:
        found, title = self.found, WAYS[product][0]
        try:
            if product == "direct" and self.setup.matrix.shape[0] > LARGEST_DIRECT and found.runs:
                raise IvexpmError(f"Left out above {LARGEST_DIRECT} rows, for speed.")
            run = self.setup.run(product, lambda done, total: self.report(done / total, title))
            self.add(runs={**found.runs, product: run})
        except IvexpmError as error:
            checkpoint()  # A newer edit is not a lack of time.
            why = "Too slow. Try fewer steps, a smaller matrix or another method."
            why = why if isinstance(error, Interrupted) else str(error)
            self.add(failures={**found.failures, product: why})

    def run_first(self) -> None:
        for product in dict.fromkeys((self.setup.product, *SECONDS_EACH)):
            self.run(product)
            if self.found.runs:
                return
        raise IvexpmError(f"No enclosure could be computed. {self.found.failures['pairwise']}")

    def tighten(self) -> None:
        def so_far(run: Simulation) -> None:
            self.add(runs={**self.found.runs, "auto": run})
            self.report(None, "Narrowing the tube")

        if "auto" in self.found.runs and not self.setup.question:
            tightened(replace(self.setup, product="auto"), self.found.runs["auto"], so_far)

    def decide_stability(self) -> None:
        proof = ivexpm.stability(
            self.setup.matrix,
            VERDICT_SECONDS,
            drift=self.setup.drift,
            progress=lambda _: self.report(None, "Stability"),
        )
        if self.setup.drift and proof.verdict == "undecided":
            with give_up_after(VERDICT_SECONDS):
                self.add(is_stable_under_drift=any(r.stable for r in self.found.runs.values()))
        self.add(stability=proof)

    def estimate_shares(self) -> None:
        A, question = self.asked.matrix, self.asked.question
        if (question or isinstance(A, ivexpm.ParametricMatrix)) and not self.asked.drift:
            with suppress_refusal(), give_up_after(SPAN_SECONDS):
                system = question.system if question else ivexpm.System(A)
                drive = (question.inputs, question.constant_inputs) if question else (None, False)
                self.add(shares=width_shares(system, self.asked.start, self.found.end, *drive))

    def compare(self) -> None:
        setup = self.setup
        # A method that fails here fails in the runs too, which say why.
        with suppress_refusal(), give_up_after(SPAN_SECONDS):
            self.add(chosen=ivexpm.explain(setup.matrix, setup.step, **setup.method).options)
        for product in SECONDS_EACH:
            if product not in self.found.runs and product not in self.found.failures:
                self.run(product)
            with suppress_refusal(), give_up_after(VERDICT_SECONDS):
                is_proof = product in self.found.runs and self.found.runs[product].stable
                self.add(decays={**self.found.decays, product: is_proof})


def study(settings: Settings, progress: Progress, partial: Callable[[Study], None]) -> Study:
    """A tube comes first, then the verdicts and shares, and the teaching products last."""
    setup, (values, _) = set_up(settings), checked(settings.pages.get("simulate", {}))
    work = _Work(setup, progress, partial)
    work.add(asked=setup.sentences())
    if TypedProblem.of(settings).radius:
        widened = f"Every entry of A is widened by ± {settings.uncertainty.strip()}."
        work.add(asked=[*work.found.asked, widened])
    if len(states := names_in(values, "states")) == setup.matrix.shape[0]:
        work.add(states=states)
    if setup.question:
        work.bound_outputs(setup.question)
    else:
        work.run_first()
    work.decide_stability()
    work.estimate_shares()
    if is_comparing(values):
        work.compare()
    work.tighten()
    work.add(is_complete=True)
    return work.found
