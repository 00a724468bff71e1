"""How many questions `verify`, `stability` and `margin` decide at their default timeout.

With no arguments: the published questions, and generated models with the published seeds.
"""

import argparse
import json
import re
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import ivexpm
from ivexpm.search import clock
from models import tuning_seeds
from physical_models import FEW, PUBLISHED_SEEDS, Model, generate
from reached_values import Members
from sampled_answers import (
    FARTHEST,
    RESPONSES,
    Response,
    growth,
    highest,
    sampled_margin,
    vanishing_factor,
)

CASES = Path(__file__).parents[1] / "tests" / "data" / "cases" / "questions.json"
TIMEOUTS = {"bus": 30, "engine": 30}
TIGHT_PLATOON = "platoon-switching-42"  # reported, but not required
MODELS, MOST_STATES, MOST_PARAMETERS = 100, 12, 8
LIMIT_GAP, TOLERANCE_GAP = 0.05, 0.1
EIGENVALUE_SAMPLES, PEAK_SAMPLES = 1024, 64
SEARCH_ERROR = 1e-5  # of a sampled margin

ABOVE, BELOW = "Limit 5% above the peak", "Limit 5% below the peak"
INSIDE, OUTSIDE = "Tolerances 10% inside the margin", "Tolerances 10% outside the margin"
PASSIVE = "No margin: tolerances 10% short of a parameter reaching 0"
STABLE_MARGIN, LIMIT_MARGIN = "`margin` of stability", "`margin` of a limit"
OPEN_MARGIN = "`margin` of a limit that no sampled member passes"
# Each row of the table, with the share that should be decided.
ROWS = {
    ABOVE: 0.95,
    BELOW: 0.95,
    INSIDE: 0.95,
    OUTSIDE: 0.95,
    PASSIVE: None,
    STABLE_MARGIN: 1.0,
    LIMIT_MARGIN: 1.0,
    OPEN_MARGIN: None,
}


@dataclass(frozen=True)
class Answer:
    row: str
    text: str
    is_decided: bool
    is_false: bool  # it contradicts a sampled member, or a published answer
    seconds: float


Line = tuple[str, list[Answer]]


def timed(call: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    start = clock.now()
    return call(*arguments, **options), clock.now() - start


def decided(row: str, false: str | None, result: Any, seconds: float) -> Answer:
    is_decided = result.verdict != "undecided"
    text = result.verdict if is_decided else f"UNDECIDED ({result.status})"
    return Answer(row, text, is_decided, result.verdict == false, seconds)


def beam(n: int = 100) -> ivexpm.System:
    """ARCH-COMP's clamped beam CBF01. The output is the velocity of node 40."""
    springs = 2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1)
    masses = np.full(n, 2 * 7.3e-4)
    springs[-1, -1], masses[-1] = 1, 7.3e-4
    K, one = 15e6 * springs / masses[:, None], np.eye(n)
    A = np.block([[0 * one, one], [-K, -1e-6 * (K + one)]])
    return ivexpm.System(A, np.eye(2 * n)[-1] / masses[-1], np.eye(2 * n)[139])


def published_cases() -> list[dict[str, Any]]:
    cases = json.loads(CASES.read_text("utf-8"))
    platoon = next(case for case in cases if case["name"] == "platoon-switching")
    tighter = platoon["arguments"] | {"limits": [-42, None]}
    load = {"x0": 0, "until": Fraction("0.01"), "inputs": [9900, 10100], "limits": [None, 74]}
    return [
        *cases,
        platoon | {"name": TIGHT_PLATOON, "arguments": tighter},
        {"name": "beam", "call": "verify", "arguments": load, "right": "proved"},
    ]


def published(case: dict[str, Any]) -> Line:
    system = ivexpm.System(case["text"]) if "text" in case else beam()
    arguments = case["arguments"] | {"timeout": TIMEOUTS.get(case["name"], 10)}
    if "limits" in arguments:
        low, high = arguments["limits"]
        arguments["limits"] = (-np.inf if low is None else low, np.inf if high is None else high)
    false = {"proved": "violated", "violated": "proved", "stable": "unstable"}[case["right"]]
    result = timed(getattr(ivexpm, case["call"]), system, **arguments)
    return case["name"], [decided(case["call"], false, *result)]


def model_of(seed: int) -> Model:
    return generate(seed, MOST_STATES, MOST_PARAMETERS)


def question_of(model: Model) -> tuple[Response, float, Callable[[float], dict[str, Any]]]:
    """The response, its sampled peak, and the arguments for a limit on |y|."""
    response = Response(model, RESPONSES[model.seed % len(RESPONSES)])
    peak = highest(response, response.members)[0]
    given = {"x0": response.start, "until": Fraction(model.t), "inputs": response.inputs}
    return response, peak, lambda limit: given | {"limits": (-limit, limit)}


def limits(seed: int) -> Line:
    model = model_of(seed)
    response, peak, arguments = question_of(model)
    ask = partial(timed, ivexpm.verify, ivexpm.System(response.system_text))
    return f"{model.name} {response.kind}", [
        # A violation above the sampled peak only shows that the samples missed the true one.
        decided(ABOVE, None, *ask(**arguments((1 + LIMIT_GAP) * peak))),
        decided(BELOW, "proved", *ask(**arguments((1 - LIMIT_GAP) * peak))),
    ]


def stability_margin(model: Model) -> float | None:
    """0 if the nominal model is not stable, as where it conserves a quantity."""
    members = Members(model.text)
    modes = np.linalg.eigvals(members.nominal())
    if modes.real.max() > -1e-6 * np.abs(modes).max():
        return 0.0
    return sampled_margin(growth(members), members, EIGENVALUE_SAMPLES)


def stability(seed: int) -> Line:
    model = model_of(seed)
    margin = stability_margin(model)

    def ask(row: str, false: str | None, factor: float) -> Answer:
        text = re.sub(r"± (\d+)%", lambda m: f"± {int(m[1]) * factor:.6g}%", model.text)
        return decided(row, false, *timed(ivexpm.stability, ivexpm.parse(text)))

    if margin:
        inside = ask(INSIDE, None, (1 - TOLERANCE_GAP) * margin)
        outside = ask(OUTSIDE, "stable", (1 + TOLERANCE_GAP) * margin)
        return f"{model.name} at {margin:.4g}", [inside, outside]
    if margin is None and not is_spare(seed):
        return model.name, [ask(PASSIVE, None, FARTHEST * vanishing_factor(Members(model.text)))]
    return model.name, []


def margins(seed: int) -> Line:
    model, answers = model_of(seed), []

    def ask(row: str, sampled: float | None, system: str, **arguments: Any) -> None:
        result, seconds = timed(ivexpm.margin, ivexpm.System(system), **arguments)
        is_closed = result.status == "converged"
        text = f"[{result.lower:.4g}, {result.upper:.4g}]"
        text += f" sampled {sampled:.4g}" if sampled else ""
        text += "" if is_closed else f" OPEN ({result.status})"
        is_false = sampled is not None and result.lower > (1 + SEARCH_ERROR) * sampled
        answers.append(Answer(row, text, is_closed, is_false, seconds))

    if model.parameters <= FEW and (sampled := stability_margin(model)):
        ask(STABLE_MARGIN, sampled, model.system_text)
    if model.parameters <= FEW and not is_spare(seed):
        response, peak, arguments = question_of(model)
        limit = (1 + LIMIT_GAP) * peak
        sampled = sampled_margin(lambda x: response(x) / limit - 1, response.members, PEAK_SAMPLES)
        ask(
            LIMIT_MARGIN if sampled else OPEN_MARGIN,
            sampled,
            response.system_text,
            **arguments(limit),
        )
    return model.name, answers


def is_spare(seed: int) -> bool:
    """Few models have a margin of stability, so the other published seeds add theirs."""
    return seed in PUBLISHED_SEEDS[MODELS:]


def set_up(cpu_time: bool) -> None:
    threadpool_limits(1)
    if cpu_time:
        clock.now = time.process_time


def answered(work: Callable[[Any], Line], cases: Any, pool: ProcessPoolExecutor) -> Iterator[Line]:
    for name, answers in pool.map(work, cases):
        cells = [f"{a.text}{' FALSE' * a.is_false} {a.seconds:.2f} s" for a in answers]
        if answers:
            print(f"    {name:38}{''.join(f'{cell:32}  ' for cell in cells)}".rstrip(), flush=True)
            yield name, answers


def shares(answers: list[Answer]) -> bool:
    """Print the table, and say whether every target is met."""
    met = True
    print(f"\n| Question | Asked | Decided | Target | Median | Longest |\n{'|---' * 6}|")
    for row, target in ROWS.items():
        if group := [answer for answer in answers if answer.row == row]:
            count, times = sum(a.is_decided for a in group), [a.seconds for a in group]
            met &= count >= (target or 0) * len(group)
            print(
                f"| {row} | {len(group)} | {count} ({count / len(group):.0%}) | "
                f"{f'{target:.0%}' if target else 'none'} | "
                f"{statistics.median(times):.2f} s | {max(times):.1f} s |"
            )
    missed = sum((a.row, a.text) in {(ABOVE, "violated"), (INSIDE, "unstable")} for a in answers)
    print(f"\nWitnesses that the samples had missed: {missed}.")
    return met


def main() -> int:
    parts = {"limits": limits, "stability": stability, "margins": margins}
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("seeds", nargs="*", type=tuning_seeds, help="tuning seeds, such as 1000-1027 1040")
    add("--part", nargs="+", choices=["published", *parts], help="only these parts")
    add("--only", nargs="+", metavar="NAME", help="only these published questions")
    add("--processes", type=int, default=2, choices=range(1, 65), metavar="N")
    add("--cpu-time", action="store_true", help="timeouts and times count CPU seconds")
    options = parser.parse_args()
    seeds = [seed for span in options.seeds for seed in span]
    chosen = options.part or [
        *["published"] * (bool(options.only) or not seeds),
        *(parts if seeds or not options.only else ()),
    ]
    cases = [case for case in published_cases() if case["name"] in (options.only or [case["name"]])]
    if unknown := set(options.only or ()) - {case["name"] for case in cases}:
        parser.error(f"there is no question {', '.join(sorted(unknown))}")

    lines: list[Line] = []
    generated: list[Line] = []
    with ProcessPoolExecutor(options.processes, None, set_up, (options.cpu_time,)) as pool:
        for part in chosen:
            print(f"\n### {part.capitalize()}\n", flush=True)
            if part == "published":
                lines += answered(published, cases, pool)
            else:
                everything = PUBLISHED_SEEDS[: MODELS if part == "limits" else None]
                generated += answered(parts[part], seeds or everything, pool)
    met = all(answers[0].is_decided for name, answers in lines if name != TIGHT_PLATOON)
    if generated:
        met &= shares([answer for _, answers in generated for answer in answers])
    false = [name for name, answers in lines + generated if any(a.is_false for a in answers)]
    print(f"\nVerdicts that contradict a sampled member or a source: {', '.join(false) or 'none'}.")
    return int(not met or bool(false))


if __name__ == "__main__":
    sys.exit(main())
