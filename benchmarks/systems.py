"""`verify` and `reach` beside SciPy's `lsim`, and tubes of uncertain models beside `expm`."""

import json
import sys
from fractions import Fraction
from functools import partial

import numpy as np
import scipy.signal
from threadpoolctl import threadpool_limits

import arch_comp
import ivexpm
from horizons import CASES
from timing import peak_bytes, seconds

LSIM_STEPS, MOST_LSIM_RUNS = 20_000, 20
MOST_GROWTH = 12  # of the time, for ten times the steps
TIGHT = 0.08  # the tolerance of `simulate`, at which `reach` is timed too


def lsim_seconds(system: ivexpm.System) -> float:
    times = np.linspace(0, arch_comp.UNTIL, LSIM_STEPS + 1)
    matrices = tuple(x.mid for x in (system.A, system.B, system.C, system.D))
    inputs = np.ones((len(times), system.sizes[1]))
    return seconds(partial(scipy.signal.lsim, matrices, inputs, times))


def public_benchmarks() -> bool:
    print("| System | Inputs | Question | Answer | Runs of lsim | MB |\n|---|---|---|---|---|---|")
    passed = True
    for name in ("building", "iss"):
        system, x0, inputs, ranges = arch_comp.model(name)
        peer, rows = lsim_seconds(system), []
        for _, constant, since, limits, verdict in (
            q for q in arch_comp.questions() if q.model == name
        ):
            ask = partial(
                ivexpm.verify, system, x0, arch_comp.UNTIL, limits, inputs, constant, since
            )
            answer = ask().verdict
            passed &= answer == verdict
            span = f" at t = {since}" if since else ""
            rows.append((constant, f"[{limits[0]:g}, {limits[1]:g}]{span}", answer, ask))
        for constant, true in ranges.items():
            ask = partial(ivexpm.reach, system, x0, arch_comp.UNTIL, inputs, constant)
            tube = ask().between
            excess = max(tube.lower.min() / true[0], tube.upper.max() / true[1]) - 1
            passed &= excess < 0.01
            rows.append((constant, "`reach`", f"{excess:.2%} beyond the range", ask))
        for constant, question, answer, ask in rows:
            runs, kind = seconds(ask, 0) / peer, "constant" if constant else "varying"
            passed &= runs <= MOST_LSIM_RUNS
            megabytes = peak_bytes(ask) / 2**20
            print(f"| {name} | {kind} | {question} | {answer} | {runs:.1f} | {megabytes:.0f} |")
    return passed


def uncertain_models() -> None:
    header = "| Case | simulate | Calls | reach | Calls | reach at its default | Calls |"
    print(f"\n{header}\n{'|---' * 7}|")
    for case in json.loads(CASES.read_text("utf-8")):
        if case["kind"] != "few" or isinstance(case["t"], list):
            continue
        matrix, t = ivexpm.parse(case["text"]), Fraction(case["t"])
        x0, call = np.eye(matrix.shape[0])[0], seconds(partial(ivexpm.expm, matrix, t), 0.2)
        simulate = partial(ivexpm.simulate, matrix, x0, t / 200, 200)
        rough, fine = (partial(ivexpm.reach, matrix, x0, t, rtol=r) for r in (TIGHT, 0.01))
        best = fine()
        spread, cells = best.inner.width[1:].sum(axis=1), []
        for run, tube in (
            (simulate, simulate().states),
            (rough, rough().outer),
            (fine, best.outer),
        ):
            ratio = (tube.width[1:].sum(axis=1) / spread).max()
            cells += [f"{ratio:.3f}", f"{seconds(run, 0.2) / call:.1f}"]
        print(f"| `{case['name']}` | {' | '.join(cells)} |", flush=True)


def growth_with_the_steps() -> bool:
    spring = ivexpm.parse("0 1; -k -c; k = [0.9, 1.1]; c = [0.18, 0.22]")
    run = partial(ivexpm.reach, spring, [1, 0], 20, rtol=TIGHT, timeout=120)
    print("\n| Steps | Seconds | Times as long for ten times the steps | MB then |")
    print("|---|---|---|---|")
    passed = True
    for steps in (200, 2000, 10_000):
        few, many = (partial(run, steps=count) for count in (steps, 10 * steps))
        taken, size = seconds(few), peak_bytes(many)
        growth = seconds(many) / taken
        passed &= growth <= MOST_GROWTH and size < 2**30
        print(f"| {steps} | {taken:.2f} | {growth:.1f} | {size / 2**20:.0f} |", flush=True)
    return passed


def main() -> int:
    has_data = arch_comp.FOLDER.exists()
    if not has_data:
        print(f"Skipped the public systems: put building.mat and iss.mat in {arch_comp.FOLDER}.")
    passed = not has_data or public_benchmarks()
    uncertain_models()
    passed &= growth_with_the_steps()
    return int(not passed)


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
