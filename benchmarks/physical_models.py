"""A seeded generator of uncertain physical models, as text that a user would type.

Sizes (2 to 40 states), parameter counts (1 to 50), tolerances (± 1 to 30%) and horizons (a tenth
of the slowest time constant to 20 times it) are spread log-uniformly. A model has no more
parameters than elements; with fewer, like elements share one, and some are known exactly.

    python benchmarks/physical_models.py SEED    prints a model
"""

import sys
from dataclasses import dataclass

import numpy as np

from model_families import HELD_OUT, TUNING, Element, Network, Term
from reached_values import Members

PUBLISHED_SEEDS = range(200)  # every family; for the published figures alone
TUNING_SEEDS = range(1000, 2**32)  # never a family that is held out
MOST_STATES, MOST_PARAMETERS, FEW = 40, 50, 5
# A modeller drops a mode that is this much faster than the slowest, and adds losses to one that
# rings for this many radians in a time constant. Such draws are rejected.
MOST_STIFFNESS, MOST_RINGING = 1e5, 2e3
# An eigenvalue below this share of the largest is a conserved quantity. A drifting body's double
# zero is computed to about 1e-8.
ZERO = 3e-7


@dataclass(frozen=True)
class Model:
    seed: int
    family: str
    kind: str  # few; rates (Metzler, linear); flows (Metzler, with quotients); waves (the rest)
    behaviour: str  # stable, conserving or unstable: the worst among sampled members
    states: int
    parameters: int
    text: str  # A, then a line for each parameter
    t: str
    time_constant: float
    input_column: str
    output_row: str

    @property
    def name(self) -> str:
        return f"{self.seed}-{self.family}-{self.states}x{self.parameters}"

    @property
    def system_text(self) -> str:
        """The model with its input and output, for `System.parse`."""
        matrix, parameters = self.text.split("\n", 1)
        return f"A = [{matrix}]\nB = [{self.input_column}]\nC = [{self.output_row}]\n{parameters}"


def _rounded(value: float, digits: int = 2) -> float:
    return float(f"{value:.{digits}g}")


class _Writer:
    """Shares out the parameters among a network's elements, and writes its equations."""

    def __init__(self, net: Network, count: int) -> None:
        self.net = net
        by_symbol: dict[str, list[Element]] = {}
        for element in net.elements:
            by_symbol.setdefault(element.symbol, []).append(element)
        symbols = [str(symbol) for symbol in net.rng.permutation(list(by_symbol))]
        spare = [symbol for symbol in symbols for _ in by_symbol[symbol][1:]]
        chosen = [*symbols, *map(str, net.rng.permutation(spare))][:count]
        level, alike = net.between(1, 30), net.chance(0.6)
        self.parameters: dict[str, tuple[Element, int]] = {}
        self.shares: dict[Element, tuple[float, str]] = {}
        for symbol, elements in by_symbol.items():
            groups = chosen.count(symbol)
            for index, element in enumerate(elements if groups else ()):
                # A bare C would name the output row.
                bare = groups == 1 and symbol != "C"
                name = symbol if bare else f"{symbol}{index * groups // len(elements) + 1}"
                percent = int(np.clip(round(level * net.between(0.6, 1.6)), 1, 30))
                first = self.parameters.setdefault(name, (element, percent))[0]
                self.shares[element] = (1 if alike else _rounded(element.value / first.value), name)

    def _product(self, term: Term) -> tuple[float, str, str]:
        factor, names = term.factor, []
        for power, elements in ((1, term.above), (-1, term.below)):
            shares = [self.shares.get(e, (_rounded(e.value), "")) for e in elements]
            names.append("*".join(name for _, name in shares if name))
            for multiple, _ in shares:
                # Rounding each reciprocal, not each product, keeps conserved sums exact.
                factor *= multiple if power == 1 else _rounded(1 / multiple, 3)
        return factor, names[0], names[1]

    def cell(self, terms: list[Term]) -> str:
        """Such as -(k1+k2)/m1."""
        sums: dict[str, dict[str, float]] = {}
        for factor, above, below in map(self._product, terms):
            numerator = sums.setdefault(below, {})
            numerator[above] = numerator.get(above, 0) + factor
        text = ""
        for below, numerator in sums.items():
            parts = [
                f"{factor:+.13g}*{above}".replace("+1*", "+").replace("-1*", "-").rstrip("*")
                if above
                else f"{factor:+.13g}"
                for above, factor in numerator.items()
            ]
            if below and len(parts) > 1:
                negative = all(part[0] == "-" for part in parts)
                inner = "+".join(part[1:] for part in parts) if negative else "".join(parts)
                parts = [f"{'-' if negative else '+'}({inner.lstrip('+')})"]
            text += "".join(parts) + (f"/({below})" if "*" in below else below and f"/{below}")
        return text.lstrip("+") or "0"

    @property
    def states(self) -> int:
        return 1 + max(map(max, self.net.cells))

    def text(self) -> str:
        span = range(self.states)
        rows = (" ".join(self.cell(self.net.cells.get((i, j), [])) for j in span) for i in span)
        lines = (
            f"{name} = {_rounded(element.value):g} ± {percent}%"
            for name, (element, percent) in self.parameters.items()
        )
        return "\n".join(["; ".join(rows), *lines])


def _behaviour(matrices: np.ndarray) -> str:
    eigenvalues = np.linalg.eigvals(matrices)
    growth = eigenvalues.real.max() / np.abs(eigenvalues).max()
    return "unstable" if growth > ZERO else "stable" if growth < -ZERO else "conserving"


def _tune_gains(writer: _Writer) -> None:
    """Halve the controllers' gains until the nominal loop has a gain margin of at least 2."""
    for _ in range(10 if writer.net.gains else 0):
        settled = _behaviour(Members(writer.text()).nominal()) != "unstable"
        for gain in writer.net.gains:
            gain.value /= 2
        if settled:
            return


def _time_constant(nominal: np.ndarray) -> float | None:
    """The slowest one, or the longest period if nothing decays. None if it is far-fetched."""
    eigenvalues = np.linalg.eigvals(nominal)
    fastest = np.abs(eigenvalues).max()
    moving = eigenvalues[np.abs(eigenvalues) > ZERO * fastest]
    undamped = np.abs(moving.real).max() < ZERO * fastest
    rate = np.abs(moving).min() / (2 * np.pi) if undamped else -moving.real.max()
    if fastest > MOST_STIFFNESS * rate or moving.imag.max() > MOST_RINGING * rate:
        return None
    return float(1 / rate)


def _kind(members: Members) -> str:
    if members.parameters <= FEW:
        return "few"
    row, column = np.divmod(members.places, members.states)
    if (members.coefficients[row != column] < 0).any():
        return "waves"
    linear = members.exponents.min() >= 0 and members.exponents.sum(axis=1).max() <= 1
    return "rates" if linear else "flows"


def generate(
    seed: int, most_states: int = MOST_STATES, most_parameters: int = MOST_PARAMETERS
) -> Model:
    """The model of a seed. The families take turns."""
    if seed not in PUBLISHED_SEEDS and seed not in TUNING_SEEDS:
        raise ValueError(f"seed {seed} is in neither {PUBLISHED_SEEDS} nor {TUNING_SEEDS}")
    if most_states < 2 or most_parameters < 1:
        raise ValueError("a model needs at least 2 states and 1 parameter")
    families = TUNING | HELD_OUT if seed in PUBLISHED_SEEDS else TUNING
    family = list(families)[seed % len(families)]
    rng = np.random.default_rng(seed)
    between = Network(rng).between
    states, count = int(between(2, most_states + 1)), int(between(1, most_parameters + 1))
    horizon = between(0.1, 20)
    while True:
        net = Network(rng)
        families[family](net, states)
        writer = _Writer(net, count)
        _tune_gains(writer)
        members = Members(writer.text())
        if (time_constant := _time_constant(members.nominal())) is not None:
            break
    span, (driven, drive) = range(writer.states), net.input
    return Model(
        seed=seed,
        family=family,
        kind=_kind(members),
        # Under feedback a few corners may be unstable, and it takes many samples to meet one.
        behaviour=_behaviour(members.at(members.sample(1024 if net.gains else 32, rng))),
        states=writer.states,
        parameters=members.parameters,
        text=writer.text(),
        t=f"{_rounded(horizon * time_constant):g}",
        time_constant=time_constant,
        input_column="; ".join(writer.cell([drive] if i == driven else []) for i in span),
        output_row=" ".join("1" if i == net.output else "0" for i in span),
    )


if __name__ == "__main__":
    model = generate(int(sys.argv[1]))
    print(f"{model.name}: {model.kind}, {model.behaviour}, t = {model.t}\n{model.system_text}")
