"""Budgets and thresholds. They steer the work, and no proof rests on them."""

from fractions import Fraction

MAX_SIZE = 64  # the fewest steps then take about a second
ROUNDING_SHARE = 1e-12  # of a larger number: what may be a zero that was typed in decimals

# Multiplications in the Euler steps of one call, about a third of a second. Beyond that the rest
# of the horizon goes in long steps, which are 1.0 to 1.2 times wider on rates.
WORK = 1.5e9
STEP_OVERHEAD = 4e4  # NumPy's own cost of a step, in multiplications
# With few steps a row's choice could use how many are left. Eight times these gain 2 % at most.
FEWEST_STEPS = 128
RATE_MARGIN = Fraction(9, 8)  # keeps the powers of a chain from alternating between two patterns
CHUNK = 32  # Euler steps between two looks at the clock and at the tail
NEGLIGIBLE_TAIL = 2.0**-40  # of a column's largest entry: about what the steps' rounding adds

RADIX = 32  # long steps that are joined into one; each joining forgets the links in a row
MAX_LEVELS = 9  # of joining. Past 32⁹ Euler steps their rounding leaves nothing to say
SMOOTHINGS = 4  # implicit steps of the midpoint, after which a vector has no fast mode left
LEAST_WEIGHT = 1e-12  # of the largest, in a weighted sum: as good as 0, but safe to divide by

# A and its transpose are both tried if they repeat their parameters about as often. Otherwise the
# one with more has never been the narrower on the tuning seeds.
SIMILAR_REPETITIONS = 1.15

# A tube is left out if its long steps would handle more entries: about two seconds' worth.
TUBE_ENTRIES = 1.5e7
TUBE_EFFORT = 0.5  # of WORK: a tube makes two calls
TUBE_OVERHEAD = 1e4  # NumPy's own cost of a long step, in entries
