"""The papers' methods beside SciPy's unverified expm and mpmath's, on one thread."""

from functools import partial

import mpmath
import numpy as np
import scipy.linalg
from threadpoolctl import threadpool_limits

import ivexpm
from exponential import FAMILIES, family
from timing import peak_bytes, seconds


def against_scipy() -> None:
    normal = np.random.default_rng(0).standard_normal((400, 400))
    print("\n| Matrix | n | SciPy | paterson-stockmeyer | pade |\n|---|---|---|---|---|")
    for title, a in [("Normal entries", normal), *(family(name, 600) for name in FAMILIES)]:
        with np.errstate(all="ignore"):
            peer = seconds(partial(scipy.linalg.expm, a))
        ratios = [
            f"{seconds(partial(ivexpm.expm, a, method=method)) / peer:.1f} x"
            for method in ("paterson-stockmeyer", "pade")
        ]
        print(f"| {title} | {len(a)} | {peer * 1e3:.0f} ms | {' | '.join(ratios)} |", flush=True)


def against_mpmath() -> None:
    mid = np.random.default_rng(0).standard_normal((4, 4))
    box = ivexpm.IntervalMatrix.from_midrad(mid, 1e-4)
    ours = seconds(partial(ivexpm.expm, box, method="scaling-squaring"))
    peer = seconds(partial(mpmath.iv.expm, mpmath.iv.matrix(mid.tolist())))
    print(f"\nscaling-squaring, 4 x 4: {ours * 1e3:.2f} ms, {peer / ours:.1f} x faster than mpmath")


def memory() -> None:
    a = np.random.default_rng(0).standard_normal((200, 200)) / 14
    peaks = {
        method: peak_bytes(partial(ivexpm.expm, abs(a) if method == "metzler" else a, 1, method))
        for method in ivexpm.methods()
    }
    sizes = ", ".join(f"{method} {peak / a.nbytes:.0f}" for method, peak in peaks.items())
    print(f"\nPeak memory at n = 200, in matrices: {sizes}")


def main() -> None:
    against_scipy()
    against_mpmath()
    memory()


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
