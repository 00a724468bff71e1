"""Physical models of ordinary size: how far `auto` is above the true range, and what it costs.

With no arguments, on the reference models and on the published seeds of `physical_models`.
"""

import argparse
import json
import math
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import ivexpm
from model_families import HELD_OUT
from physical_models import PUBLISHED_SEEDS, TUNING_SEEDS, generate
from reached_values import Reached, reached
from timing import peak_bytes, seconds

CASES = Path(__file__).parents[1] / "tests" / "data" / "cases" / "models.json"
# Targets for the median, the ninth decile and the worst ratio.
TARGETS = {
    "All": (1.2, 5, None),
    "Stable or conserving": (None, None, 100),
    "Kind `few`": (None, None, 1.15),
    "Kind `rates`": (None, None, 1.15),
}
MOST_OVER_MEDIAN_TIME, MOST_BYTES = 15, 2**30
# The search's values are doubles, which may be off by this share of the row's largest entry.
SEARCH_ERROR = 1e-9


@dataclass(frozen=True)
class Case:
    name: str
    family: str
    kind: str
    behaviour: str
    text: str
    t: str
    proved: Reached | None = None


@dataclass(frozen=True)
class Result:
    case: Case
    ratio: float
    misses: bool
    cpu_seconds: float
    calls: float  # of the method "scaling-squaring" on the same model, in the same time
    peak: int


def reference_cases() -> list[Case]:
    cases = []
    for case in json.loads(CASES.read_text("utf-8")):
        name = case["name"]
        family = name[: next(k for k, c in enumerate(name) if c.isdigit()) - 1]
        proved = Reached(case["row"], *(np.array(case[f"reached_{e}"]) for e in ("lower", "upper")))
        cases.append(Case(name, family, case["kind"], "bounded", case["text"], case["t"], proved))
    return cases


def generated_cases(seeds: Iterable[int]) -> list[Case]:
    return [Case(m.name, m.family, m.kind, m.behaviour, m.text, m.t) for m in map(generate, seeds)]


def measure(case: Case, memory: bool) -> Result:
    with threadpool_limits(1):
        found = case.proved or reached(case.text, float(case.t))
        auto = partial(ivexpm.expm, ivexpm.parse(case.text), Fraction(case.t))
        peer = seconds(partial(auto, "scaling-squaring"), 0.01)
        start, cpu_start = time.perf_counter(), time.process_time()
        enclosure = auto()
        taken, cpu_seconds = time.perf_counter() - start, time.process_time() - cpu_start
        peak = peak_bytes(auto) if memory else 0
    lower, upper = enclosure.lower[found.row], enclosure.upper[found.row]
    slack = 0 if case.proved else SEARCH_ERROR * np.abs([found.lower, found.upper]).max()
    misses = bool((lower > found.lower + slack).any() or (upper < found.upper - slack).any())
    with np.errstate(over="ignore"):
        ratio = float((upper - lower).sum() / (found.upper - found.lower).sum())
    return Result(case, ratio, misses, cpu_seconds, taken / peer, peak)


def quantiles(values: list[float]) -> list[float]:
    """The median, the ninth decile and the largest, each one of the values."""
    return [sorted(values)[math.ceil(share * len(values)) - 1] for share in (0.5, 0.9, 1)]


def groups(results: list[Result]) -> dict[str, list[Result]]:
    def where(test: Callable[[Case], bool]) -> list[Result]:
        return [result for result in results if test(result.case)]

    found = {"All": results, "Stable or conserving": where(lambda c: c.behaviour != "unstable")}
    found["Families held out"] = where(lambda c: c.family in HELD_OUT)
    for result in sorted(results, key=lambda r: r.case.kind):
        found.setdefault(f"Kind `{result.case.kind}`", []).append(result)
    for result in sorted(results, key=lambda r: r.case.family):
        note = ", held out" if result.case.family in HELD_OUT else ""
        found.setdefault(f"`{result.case.family}`{note}", []).append(result)
    return {label: group for label, group in found.items() if group}


def report(results: list[Result]) -> bool:
    """Print the distribution, and say whether every target is met."""
    met = True
    print(
        "\n| Models | Count | Median | Ninth decile | Worst | The worst is |"
        + "\n"
        + "|---" * 6
        + "|"
    )
    for label, group in groups(results).items():
        cells = []
        targets = TARGETS.get(label, (None, None, None))
        for value, target in zip(quantiles([r.ratio for r in group]), targets, strict=True):
            cells.append(f"{value:.3g}" + (f" (target {target})" if target else ""))
            met &= target is None or value <= target
        worst = max(group, key=lambda r: r.ratio).case.name
        print(f"| {label} | {len(group)} | {' | '.join(cells)} | `{worst}` |")
    calls, _, most_calls = quantiles([r.calls for r in results])
    median, _, longest = quantiles([r.cpu_seconds for r in results])
    print(
        f"\nauto takes as long as {calls:.0f} calls of scaling-squaring in the median, and "
        f"{most_calls:.0f} at most.\nIts median is {median:.2f} CPU seconds, and the longest is "
        f"{longest / median:.1f} times that (reference target {MOST_OVER_MEDIAN_TIME})."
    )
    if all(r.case.proved for r in results):
        met &= longest <= MOST_OVER_MEDIAN_TIME * median
    if peak := max(r.peak for r in results):
        print(f"Peak memory: {peak / 2**20:.0f} MB (target {MOST_BYTES / 2**20:.0f}).")
    missed = [r.case.name for r in results if r.misses]
    print(f"Enclosures that miss a reached value: {', '.join(missed) or 'none'}.")
    return met and peak <= MOST_BYTES and not missed


def run(title: str, cases: list[Case], options: argparse.Namespace) -> bool:
    wanted = set(options.only)
    cases = [c for c in cases if not wanted or wanted & {c.name, c.family, c.kind}]
    if not cases:
        sys.exit(f"{title}: no model has the name, family or kind {' or '.join(options.only)}")
    print(f"\n### {title}\n", flush=True)
    work, results = partial(measure, memory=options.memory), []
    with ProcessPoolExecutor(options.processes) as pool:
        for result in (pool.map if options.processes > 1 else map)(work, cases):
            results.append(result)
            case = result.case
            print(
                f"    {case.name:28} {case.kind:6}{case.behaviour:11}t = {case.t:8}"
                f"{result.ratio:10.4g}{result.cpu_seconds:7.2f} s{' MISSES' * result.misses}",
                flush=True,
            )
    return report(results)


def tuning_seeds(text: str) -> range:
    first, _, last = text.partition("-")
    seeds = range(int(first), int(last or first) + 1)
    if not seeds or seeds[0] not in TUNING_SEEDS:
        raise argparse.ArgumentTypeError(f"give rising seeds from {TUNING_SEEDS[0]} up, not {text}")
    return seeds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("seeds", nargs="*", type=tuning_seeds, help="tuning seeds, such as 1000-1027 1040")
    add("--reference", action="store_true", help="the reference models, without published seeds")
    add("--only", nargs="+", default=[], metavar="WORD", help="these kinds, families or names")
    add("--processes", type=int, default=1, choices=range(1, 65), metavar="N")
    add("--memory", action="store_true", help="run a subset a second time, for its peak memory")
    options = parser.parse_args()
    everything = not (options.seeds or options.reference)
    options.memory |= everything
    met = True
    if everything or options.reference:
        met &= run("Reference models", reference_cases(), options)
    if options.seeds:
        met &= run("Tuning seeds", generated_cases(s for r in options.seeds for s in r), options)
    if everything:
        met &= run("Published seeds", generated_cases(PUBLISHED_SEEDS), options)
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
