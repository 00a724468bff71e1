"""Sparse sums of products of Chebyshev polynomials, and the work that may be spent on them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ivexpm.arithmetic.rounding import Array
from ivexpm.interruption import checkpoint

MAX_DEGREE = 250  # in one variable; beyond it, halving the range is cheaper


class TooComplex(Exception):
    """The polynomial needs a higher degree than is allowed, so its box must be cut."""


class Terms(NamedTuple):
    """The sum over k of coefficients[k] T_a(θ₁) T_b(θ₂) ..., with (a, b, ...) = degrees[k].

    No row of `degrees` occurs twice, and the first is that of the constant.
    """

    degrees: Array
    coefficients: Array

    def take(self, index: Array) -> "Terms":
        return Terms(self.degrees[index], self.coefficients[index])


@dataclass
class Effort:
    """Counts work by a model in which a unit takes about a nanosecond, so results repeat."""

    per_step: float  # the most that one product may take
    spent: float = 0.0
    was_short: bool = False  # whether a product dropped more than its accuracy allowed


class Keys:
    """Packs each row of degrees into one integer, so that adding keys adds degrees."""

    def __init__(self, highest: Array) -> None:
        self.radices = highest.astype(np.int64) + 1
        if highest.max(initial=0) > 2 * MAX_DEGREE or math.prod(self.radices.tolist()) >= 2**62:
            raise TooComplex
        self.strides = np.cumprod(self.radices) // self.radices

    def pack(self, degrees: Array) -> Array:
        return degrees @ self.strides

    def unpack(self, keys: Array) -> Array:
        return keys[:, None] // self.strides % self.radices


def is_linear(degrees: Array) -> bool:
    return bool(degrees.sum(axis=1).max() <= 1)


def linear_index(degrees: Array) -> Array:
    """For the terms of a linear polynomial: 0 for the constant, and k + 1 for variable k."""
    return degrees @ np.arange(1, degrees.shape[1] + 1)


def closed_downward(terms: Terms, most: float = math.inf) -> Terms:
    """Add zero terms until lowering any degree gives another term. The result is sorted by key.

    Raises `TooComplex` beyond `most` terms: one of degree 3 in 12 variables brings 4^12.
    """
    keys = Keys(terms.degrees.max(axis=0))
    given = closed = keys.pack(terms.degrees)
    for stride, radix in zip(keys.strides, keys.radices, strict=True):
        checkpoint()
        # Terms that differ only in this degree form a column, which is filled up to its highest.
        own = closed // stride % radix
        bases, column = np.unique(closed - own * stride, return_inverse=True)
        highest = np.zeros(len(bases), np.int64)
        np.maximum.at(highest, column, own)
        if (highest + 1).sum() > most:
            raise TooComplex
        rows, degrees = runs(highest + 1)
        closed = bases[rows] + degrees * stride
    closed = np.sort(closed)
    coefficients = np.zeros((len(closed), *terms.coefficients.shape[1:]), terms.coefficients.dtype)
    coefficients[np.searchsorted(closed, given)] = terms.coefficients
    return Terms(keys.unpack(closed), coefficients)


def runs(lengths: Array) -> tuple[Array, Array]:
    """All pairs (k, j) with 0 <= j < lengths[k], as two arrays."""
    rows = np.repeat(np.arange(len(lengths)), lengths)
    return rows, np.arange(len(rows)) - (np.cumsum(lengths) - lengths)[rows]
