"""Polynomials that stay linear, for more variables than higher degrees can be afforded in."""

from dataclasses import replace
from typing import Self

import numpy as np

from ivexpm.arithmetic.chebyshev.polynomial import Polynomial, aligned
from ivexpm.arithmetic.chebyshev.terms import Terms, TooComplex
from ivexpm.arithmetic.sets.affine import Affine
from ivexpm.arithmetic.sets.ball import Ball


class FirstOrder(Polynomial):
    """A product is that of affine forms, which moves all terms of degree 2 into the rest."""

    def __matmul__(self, other: Polynomial) -> Self:
        if len(other.terms.degrees) == 1:
            return super().__matmul__(other)
        degrees, coefficients = aligned([self, other])
        left, right = (
            Affine(Ball(terms[0], rest), np.ascontiguousarray(np.moveaxis(terms[1:], 0, -1)))
            for rest, terms in zip((self.rest, other.rest), coefficients, strict=True)
        )
        form = left @ right
        self.effort.spent += form.generators.size * (10 + self.shape[1] / 3)
        if not np.isfinite(form.base.rad).all():
            raise TooComplex
        product = np.concatenate([form.base.mid[None], np.moveaxis(form.generators, -1, 0)])
        return replace(self, terms=Terms(degrees, product), rest=form.base.rad)
