"""An arithmetic that computes in endpoints, and keeps the graph of its operations."""

from __future__ import annotations

from typing import Any, Literal, cast

from ivexpm.arithmetic.base import Arithmetic, M
from ivexpm.arithmetic.rounding import Array
from ivexpm.arithmetic.scalars import Scalar
from ivexpm.arithmetic.sets.ball import Ball
from ivexpm.arithmetic.sets.endpoints import Endpoints

Operation = Literal[
    "input", "constant", "add", "scale", "product", "square", "grow", "mirror", "name"
]
Role = Literal["term", "sum", "bracket", "power", "block", "squaring", "symmetry"]


class Recorded(Arithmetic):
    """`value` came from `operands` by `operation`. `detail` is its factor, radii or name."""

    name = Endpoints.name

    def __init__(
        self, value: Endpoints, operation: Operation, *operands: Recorded, detail: Any = None
    ) -> None:
        self.value, self.operation, self.operands, self.detail = value, operation, operands, detail

    @property
    def shape(self) -> tuple[int, ...]:
        return self.value.shape

    def constant(self, values: Array) -> Recorded:
        return Recorded(self.value.constant(values), "constant")

    def ball(self) -> Ball:
        return self.value.ball()

    def real_bounds(self) -> tuple[Array, Array]:
        return self.value.real_bounds()

    def magnitude(self) -> Array:
        return self.value.magnitude()

    def grow(self, radii: Array | float) -> Recorded:
        return Recorded(self.value.grow(radii), "grow", self, detail=radii)

    def __neg__(self) -> Recorded:
        return Recorded(-self.value, "scale", self, detail=-1)

    def __add__(self, other: Recorded) -> Recorded:
        return Recorded(self.value + other.value, "add", self, other)

    def __matmul__(self, other: Recorded) -> Recorded:
        return Recorded(self.value @ other.value, "product", self, other)

    def __rmul__(self, factor: Scalar) -> Recorded:
        return Recorded(factor * self.value, "scale", self, detail=factor)

    def _scale(self, factor: Scalar) -> Recorded:
        return Recorded(self.value._scale(factor), "scale", self, detail=factor)

    def _scale_binary(self, factor: float | Array) -> Recorded:
        return Recorded(self.value._scale_binary(factor), "scale", self, detail=factor)

    def _optimal_square(self) -> Recorded:
        return Recorded(self.value.square("optimal"), "square", self)

    def history(self) -> list[Recorded]:
        """All that this value came from, each after its operands, and last the value itself."""
        done: dict[Recorded, None] = {}
        waiting = [self]
        while waiting:
            missing = [x for x in waiting[-1].operands if x not in done]
            if missing:
                waiting.append(missing[0])
            else:
                done[waiting.pop()] = None
        return list(done)


def named(x: M, role: Role, number: int) -> M:
    """Mark a partial result of a formula. Unless it is being recorded, this returns `x` itself."""
    if type(x) is not Recorded:  # quicker than isinstance on an abstract class
        return x
    recorded = cast(Recorded, x)
    return cast(M, Recorded(recorded.value, "name", recorded, detail=(role, number)))
