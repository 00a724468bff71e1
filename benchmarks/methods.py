"""The papers' methods beside SciPy's unverified expm and mpmath's, on one thread."""

from functools import partial

import mpmath
import numpy as np
import scipy.linalg
from threadpoolctl import threadpool_limits

import ivexpm
from timing import seconds


def main() -> None:
    rng = np.random.default_rng(0)
    print("| Matrix | SciPy | paterson-stockmeyer | pade |\n|---|---|---|---|")
    for n in (400, 600):
        for name, scale in (("normal entries", 1), ("normal entries / √n", n**-0.5)):
            a = scale * rng.standard_normal((n, n))
            peer = seconds(partial(scipy.linalg.expm, a))
            ratios = [
                f"{seconds(partial(ivexpm.expm, a, method=method)) / peer:.1f} x"
                for method in ("paterson-stockmeyer", "pade")
            ]
            print(f"| n = {n}, {name} | {peer * 1e3:.0f} ms | {' | '.join(ratios)} |")

    mid = rng.standard_normal((4, 4))
    box = ivexpm.IntervalMatrix.from_midrad(mid, 1e-4)
    ours = seconds(partial(ivexpm.expm, box, method="scaling-squaring"))
    peer = seconds(partial(mpmath.iv.expm, mpmath.iv.matrix(mid.tolist())))
    print(f"\nscaling-squaring, 4 x 4: {ours * 1e3:.2f} ms, {peer / ours:.1f} x faster than mpmath")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
