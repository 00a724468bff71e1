"""The sizes beyond which the library refuses at once."""

import operator
from typing import Any

from ivexpm.errors import IvexpmError, shown

MAX_SIZE = 4096
MAX_STACK_ENTRIES = 2**26  # over all matrices of a stack
MAX_FILE_BYTES = 256 * 2**20
MAX_ORDER = 5000
MAX_SQUARINGS = 1100
MAX_NODES = 512
MAX_PRECISION = 8192
MAX_PRECISE_SIZE = 100  # mpmath takes seconds for one product of this size
MAX_STEPS = 100_000
MAX_STATE_ENTRIES = 2**24  # over all steps
MAX_PARAMETERS = 1024
MAX_GENERATOR_ENTRIES = 2**25  # over all generators of a parametric matrix
MAX_POWER = 1024  # the exponent in a cell such as k^2
MAX_FORMULA_STEPS = 1000  # of one cell, with the definitions that it uses
MAX_FORMULA_PARAMETERS = 256
MAX_MATRIX_STEPS = 50_000  # over all different formulas of a matrix
MAX_TRANSFER_ORDER = 100
MAX_TRANSFER_FACTORS = 150  # which also bounds how deeply its sums and loops can nest
MAX_NESTING = 16
MAX_EXPRESSION_DEPTH = 100  # of a SymPy expression
MAX_PRINTED_DIGITS = 10_000
MAX_ENTRY_LENGTH = 2500  # two doubles written out in full take up to 1077 characters each
MAX_EXPONENT_DIGITS = 4


def whole_number(name: str, value: Any, least: float, most: float) -> int:
    """Check that the argument called `name` is a whole number within its limits."""
    try:
        number = operator.index(value)
    except TypeError:
        pass
    else:
        if least <= number <= most and not isinstance(value, bool):
            return number
    raise IvexpmError(f"{name} must be a whole number from {least} to {most}, not {shown(value)}.")
