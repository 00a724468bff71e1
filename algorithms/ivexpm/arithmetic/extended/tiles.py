"""Large products in parts: to skip what their structure settles, and to stay in the cache."""

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic.rounding import Array

ALL = slice(None)
TILED_SIZE = 100  # up to here, the further calls cost more than they save
TILE_ROWS = 100  # BLAS is slow on fewer
STRIP_ENTRIES = 2**14  # eight arrays of as many doubles fit a cache of 1 MB


class Tiling(NamedTuple):
    """A structure that both factors and their product share, in blocks between the `cuts`."""

    kind: str = "full"  # or "upper" or "lower" for block triangular, or "symmetric"
    cuts: tuple[int, ...] = ()
    band: int | None = None  # the left factor is zero further than this from its diagonal

    @classmethod
    def of(cls, pattern: Array, is_symmetric: bool = False) -> "Tiling":
        """`pattern` is zero where the factors are."""
        n = len(pattern)
        if n <= TILED_SIZE:
            return cls()
        count = 2 * round(n / (2 * TILE_ROWS))
        cuts = [n * k // count for k in range(1, count)]
        if is_symmetric:
            return cls("symmetric", (0, *cuts, n))
        for kind, upper in (("upper", pattern), ("lower", pattern.T)):
            if not upper[-1, 0] and (clear := [k for k in cuts if not upper[k:, :k].any()]):
                return cls(kind, (0, *clear, n))
        return cls("full", (0, *cuts, n))

    def banded(self, band: int) -> "Tiling":
        """For a left factor with this bandwidth, if that saves enough."""
        return self._replace(band=band) if self.cuts and 4 * band < self.cuts[-1] else self

    @property
    def is_whole(self) -> bool:
        return self.kind == "full" and self.band is None

    def product(self, part: Callable[[slice, slice, slice], Sequence[Array]]) -> Sequence[Array]:
        """The arrays of a product, given `part(rows, terms, columns)` for those of a tile."""
        if self.is_whole:
            return part(ALL, ALL, ALL)
        n = self.cuts[-1]
        arrays: list[Array] = []
        for rows, terms, columns in _tiles(self):
            if self.band is not None:
                first, last, _ = terms.indices(n)
                terms = slice(max(first, rows.start - self.band), min(last, rows.stop + self.band))
            parts = part(rows, terms, columns)
            arrays = arrays or [np.zeros((n, n), x.dtype) for x in parts]
            for whole, x in zip(arrays, parts, strict=True):
                if self.kind == "symmetric":
                    whole[columns, rows] = x.T
                whole[rows, columns] = x
        return arrays

    def matmul(self, a: Array, b: Array) -> Array:
        if self.is_whole:
            return a @ b
        return self.product(lambda rows, terms, columns: [a[rows, terms] @ b[terms, columns]])[0]


@functools.lru_cache(maxsize=64)
def _tiles(tiling: Tiling) -> list[tuple[slice, slice, slice]]:
    blocks = list(itertools.starmap(slice, itertools.pairwise(tiling.cuts)))
    if tiling.kind == "full":
        return [(rows, ALL, ALL) for rows in blocks]
    if tiling.kind == "symmetric":
        return [(rows, ALL, slice(rows.start, None)) for rows in blocks]
    pairs = itertools.combinations_with_replacement(blocks, 2)
    upper = [(first, slice(first.start, last.stop), last) for first, last in pairs]
    return upper if tiling.kind == "upper" else [tile[::-1] for tile in upper]


def bandwidth(pattern: Array) -> int:
    """The greatest distance of a nonzero entry from the diagonal."""
    if pattern[0, -1] or pattern[-1, 0]:
        return len(pattern) - 1
    return int(np.abs(np.subtract(*np.nonzero(pattern))).max(initial=0))


def strips(length: int, width: int = 1) -> list[slice]:
    """Runs of rows of that width, so short that a chain of entrywise steps stays in the cache."""
    step = max(STRIP_ENTRIES // width, 1)
    return [slice(start, start + step) for start in range(0, length, step)]
