"""Enclose a constant SymPy expression in interval arithmetic, since `evalf` proves nothing."""

import math
from collections.abc import Callable
from typing import Any

from mpmath import ctx_iv, libmp

from ivexpm.arithmetic.scalars import GUARD_BITS, interval_context
from ivexpm.errors import IvexpmError, shown
from ivexpm.interruption import checkpoint
from ivexpm.limits import MAX_EXPRESSION_DEPTH

_LARGEST_ARGUMENT = 2**4096  # of exp, sin and cos, whose work grows with its length
_LARGEST_WHOLE_POWER = 2**64
_CONSTANTS = {
    "Pi": "pi",
    "Exp1": "e",
    "EulerGamma": "euler",
    "GoldenRatio": "phi",
    "Catalan": "catalan",
}
_SPECIAL_VALUES = {"Infinity": libmp.finf, "NegativeInfinity": libmp.fninf, "NaN": libmp.fnan}


def enclose_constant(expression: Any, bits: int) -> Any:
    """An mpmath interval or rectangle that holds the value, from arithmetic with `bits` bits."""
    evaluator = IntervalFunctions(bits)
    if special := _SPECIAL_VALUES.get(_kind(expression)):
        return evaluator.iv.make_mpf((special, special))
    return evaluator.value(expression, depth=0)


def _kind(expression: Any) -> str:
    """The name of one of SymPy's own classes. A user's `Function("exp")` has none."""
    kind = type(expression)
    return kind.__name__ if str(kind.__module__).startswith("sympy.") else ""


def is_real(x: Any) -> bool:
    return isinstance(x, ctx_iv.ivmpf)


def _sum(*terms: Any) -> Any:
    return sum(terms)


def _product(*factors: Any) -> Any:
    return math.prod(factors)


class IntervalFunctions:
    """mpmath's +, -, * and / round outward. Its other functions are widened, on real arguments."""

    def __init__(self, bits: int) -> None:
        self.iv = iv = interval_context(bits)
        self.slack = iv.mpf((-1, 1)) / 2 ** (bits - GUARD_BITS // 2)
        self.i = iv.mpc(0, 1)
        self.pi = self.widened(iv.pi)
        self.functions: dict[str, Callable[..., Any]] = {
            "Add": _sum,
            "Mul": _product,
            "Pow": self.principal_power,
            "Abs": self.modulus,
            "exp": self.exp,
            "log": self.log_to_base,
            "sin": self.sin,
            "cos": self.cos,
            "tan": self.tan,
            "sinh": self.sinh,
            "cosh": self.cosh,
            "tanh": self.tanh,
            "atan": self.atan,
        }

    def value(self, expression: Any, depth: int) -> Any:
        checkpoint()
        iv, kind = self.iv, _kind(expression)
        if depth > MAX_EXPRESSION_DEPTH:
            raise IvexpmError(f"the expression is nested more than {MAX_EXPRESSION_DEPTH} deep")
        if kind and expression.is_Rational:
            return iv.mpf(int(expression.p)) / int(expression.q)
        if kind == "Float":
            return iv.make_mpf((expression._mpf_, expression._mpf_))
        if kind == "ImaginaryUnit":
            return self.i
        if kind in _CONSTANTS:
            return self.widened(getattr(iv, _CONSTANTS[kind]))
        if expression.is_Symbol:
            raise IvexpmError(
                f"the SymPy symbol {shown(expression)} has no value. Substitute one, or write the "
                "matrix as text with a parameter, for ivexpm.parse"
            )
        if kind not in self.functions:
            raise IvexpmError(
                f"SymPy's {type(expression).__name__} cannot be enclosed. An expression may use "
                f"numbers, I, pi, E and {', '.join(self.functions)}"
            )
        arguments = [self.value(argument, depth + 1) for argument in expression.args]
        is_whole_power = kind == "Pow" and expression.exp.is_Integer
        if is_whole_power and abs(power := int(expression.exp)) <= _LARGEST_WHOLE_POWER:
            return self.whole_power(arguments[0], power)
        return self.functions[kind](*arguments)

    def widened(self, x: Any) -> Any:
        return x * (1 + self.slack)

    def principal_power(self, base: Any, exponent: Any) -> Any:
        return self.exp(exponent * self.log(base))

    def whole_power(self, base: Any, exponent: int) -> Any:
        result = self.iv.mpf(1)
        for bit in bin(abs(exponent))[2:]:
            result = result * result * (base if bit == "1" else 1)
        return 1 / result if exponent < 0 else result

    def moderate(self, x: Any) -> Any:
        if not abs(x).b < _LARGEST_ARGUMENT:
            raise IvexpmError("a function in the expression has a huge or unbounded argument")
        return x

    def exp(self, z: Any) -> Any:
        if is_real(z):
            return self.widened(self.iv.exp(self.moderate(z)))
        return self.exp(z.real) * self.iv.mpc(self.cos(z.imag), self.sin(z.imag))

    def sin(self, z: Any) -> Any:
        if is_real(z):
            return self.iv.sin(self.moderate(z)) + self.slack
        return -self.i * self.sinh(self.i * z)

    def cos(self, z: Any) -> Any:
        if is_real(z):
            return self.iv.cos(self.moderate(z)) + self.slack
        return self.cosh(self.i * z)

    def tan(self, z: Any) -> Any:
        return self.sin(z) / self.cos(z)

    def tanh(self, z: Any) -> Any:
        return self.sinh(z) / self.cosh(z)

    def sinh(self, z: Any) -> Any:
        return (self.exp(z) - self.exp(-z)) / 2

    def cosh(self, z: Any) -> Any:
        return (self.exp(z) + self.exp(-z)) / 2

    def modulus(self, z: Any) -> Any:
        if is_real(z):
            return abs(z)
        return self.widened(self.iv.sqrt(abs(z.real) * abs(z.real) + abs(z.imag) * abs(z.imag)))

    def atan(self, x: Any) -> Any:
        if not is_real(x):
            raise IvexpmError("SymPy's atan cannot be enclosed at a complex number")
        return self.widened(self.iv.make_mpf(libmp.libmpi.mpi_atan(x._mpi_, self.iv.prec)))

    def log_to_base(self, z: Any, base: Any = None) -> Any:
        return self.log(z) if base is None else self.log(z) / self.log(base)

    def log(self, z: Any) -> Any:
        """The principal branch, as in SymPy."""
        x, y = z.real, z.imag
        if is_real(z) and x.a > 0:
            return self.widened(self.iv.log(x)) + self.slack
        if is_real(z) and x.b < 0:
            angle = self.pi
        elif x.a > 0:
            angle = self.atan(y / x)
        elif y.a > 0 or y.b < 0:
            angle = (self.pi if y.a > 0 else -self.pi) / 2 - self.atan(x / y)
        else:
            raise IvexpmError(
                "the expression has a root, power or logarithm too near 0 or its branch cut"
            )
        return self.iv.mpc(self.log(self.modulus(z)), angle)
