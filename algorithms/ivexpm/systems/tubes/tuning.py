"""The tuning of the search behind `reach` and `verify`.

These numbers choose where the work goes. No proof rests on them.
"""

import numpy as np

from ivexpm.arithmetic.rounding import Array

# Work, in the units of `Effort`: 1e9 is about a second.
MAX_PRODUCT_WORK = 2e8  # so that one step of the search stays short
SWEEP_WORK = 1e7  # charged for a sweep, besides its products and ranges
STRETCH_WORK = 2e6  # charged for a stretch of time, besides its products and ranges
ROW_WORK = 1e3  # charged for one output at one time
RANGE_PRODUCTS = 8  # the ranges of a whole sweep may cost this many of the largest products
ROW_PRODUCTS = 8  # and the rows of the whole horizon this many
RANGE_STEPS = 1000  # with more reported steps, the work for the ranges grows in proportion
FIRST_EFFORT = 0.05  # of the comparison equation's usual work, for bounds before any search
SUPERPOSITION_WORK = 2e9  # for the responses to single data; the rest is for finding a violation

FIRST_PRODUCT_WORK = 6e7  # in `verify`: a miss then costs a second, and few margins need more
BEND_SHARE, MIN_BEND_WORK = 0.1, 3e6  # of that for second derivatives, of which one digit will do
FINISHING_WORK = 3e8  # that a lost sweep may go on for, so that "undecided" still has a bound
CELL_WORK = 2e6  # for a product in a look at the formulas alone

# Bisection.
CELL_ACCURACY = 1e-3  # relative, of that look
MAX_CELL_DEGREE = 8  # at that accuracy, 1/τ needs more once τ spans a factor of about 6
PRODUCTS_PER_HALVING = 1.5  # times finer, and as much more work, after remainders made a box fail
QUARTERING_REST = 3.0  # margins: one halving gains about this much, so beyond it take two at once
MIN_MARGIN, MAX_MARGIN = 0.01, 0.2  # of an output's range: what a first sweep may aim at
ROWS_PER_MARGIN = 40  # times finer than the margin, since a remainder is the sum of many
SENSITIVITY_SAMPLES = 12  # members that show which errors matter; only their order of size counts
WRAPPING = 1.5  # about how far the sum of a polynomial's terms is above its sampled spread
MAX_RECORD_ENTRIES = 2**21  # of the summands that a sweep keeps for its subboxes: 16 MB
SUBBOX_WORK, SUBBOX_ENTRY_WORK = 3e6, 60  # charged for a halving, and for each of its coefficients
SUBBOX_SWEEPS = 8  # subboxes may cost this many times their sweep, about what halving would
SHED_SHARE = 1 / 128  # of the margin, that each halving may add to the remainder by dropping terms
SUBBOX_ROOM = 0.8  # of the margin: if remainders and steps take more, subboxes cannot succeed

# Accuracy.
ROUGH_RTOL = 0.16  # of a first sweep, which shows cheaply whether the box must be halved
AIMED_SHARE = 0.8  # of an allowed gap: aiming short of it saves another sweep after a near miss
NEGLIGIBLE_GAP = 1e-9  # of an output's size: a gap that small is not worth closing
MIN_RTOL = 1e-9  # a smaller one would only chase negligible gaps
MIN_ACCURACY = 1e-16  # relative: doubles hold no more
SQUARING_ACCURACY = 30  # times finer than the rows, since squares are few and their errors wrap

# Where refinement ends.
MAX_PRODUCT_RESOLUTION = 1e10  # beyond it, only rounding is left of the remainders
MAX_STEP_RESOLUTION = 1e16  # beyond it, only rounding is left of the errors of a step
MAX_SWEEP_STEPS = 2**22  # rather than take more in one sweep, halve the box
MAX_MEMBERS = 24  # that are tried one by one, where polynomials are too costly
FACES_SIZE = 10  # states and inputs: with fewer, the overhead of a sweep on each face is not repaid
MAX_DEPTH = 400  # halvings of a step: the squares of finer times come near underflow
SAMPLES = 24  # members tried for the inner bounds, where a polynomial may peak inside its box

# Ascent on single members, in floating point.
ASCENT_WORK = 4e8  # in all: a small share of the default timeout
ASCENT_SAMPLES = 96  # members to start from, which are 32 vertices: most of those in 5 dimensions
ASCENT_STARTS = 3  # for each objective, since resonances make several local maxima
ASCENT_OBJECTIVES = 4  # each costs a sweep of its member
ASCENT_ROUNDS = 16  # enough to cross a box and then to shrink the step four times
MAX_COMPASS_AXES = 16  # with more, one gradient is cheaper than a trial along each
MIN_COMPASS_STEP = 2.0**-6  # of a range: near a maximum, the value is then right to about 1e-4
LEAST_GAIN = 1e-7  # relative: less may be the error of sampling the times
MAX_ASCENT_LOG_NORM = 200  # of tA: each bit costs a squaring
TURN_PER_STEP = 0.25  # radians: a parabola then finds a peak to 1e-4
DEAD_MODE = 6.0  # time constants of the central member, after which a mode sets no step
MIN_OCTAVE_HALVINGS, MAX_OCTAVE_HALVINGS = 3, 11  # 8 samples show a decay, and 2048 show 80 periods

# Steps.
REJECTED_EXCESS = 4  # a stretch is done again once halving its steps would not be too much
MAX_LEVEL_CHANGE = 5  # at once: the step may then grow to all the time of a first stretch
STIFF_LOG_NORM = 16  # of tA: from here on, rounding 1 + ha to a double costs a slow rate digits
CHAIN_SIZE = 32  # states, up to which a series is cheaply made long enough to pass through all
LARGE_SIZE = 64  # states, from which on "auto" takes as long as dozens of squarings
AFRESH_PERIOD = 3  # levels of a large point matrix: two squarings cost about two of its digits
NEAR_ONE = 2.0**-8  # a diagonal entry further from 1 loses little when it is stored whole
LONG_STEP_BITS = 2  # of hA, from which on its square would magnify a polynomial's remainder
LONG_POINT_STEP_BITS = 5  # the same where the remainders are only rounding

# Sizes.
FIRST_STEPS = 32  # of the first stretch: NumPy is slow on fewer at once
STRETCH_ENTRIES = 2**20  # over all rows, terms or points of a grid: 8 MB
FIRST_ORDER_ENTRIES = 2**22  # over all variables: a dense matrix of 32 rows
MAX_CORNER_VARIABLES = 6  # their corners double with each one

# Stand-ins for 0 and infinity, whose quotients and products are never NaN.
TINY = 1e-290  # the least allowed gap
ANYTHING = 1e290  # the gap allowed where any bound will do
MAX_COST = 1e290  # of an error in one entry


def range_tolerance(allowed: Array, allowed_past_bulge: Array, remainder: Array) -> Array:
    """How closely to bound a polynomial's maximum.

    It gets most of the allowed gap that the bulge between steps and the remainder, on both sides,
    leave. Where they leave little, a tight maximum would be wasted, so each time a third is kept.
    """
    room = np.maximum(allowed_past_bulge, allowed / 3)
    tolerance = np.maximum(0.9 * room - 2 * remainder, np.maximum(room / 3, remainder))
    return np.clip(tolerance, TINY, ANYTHING)


# Radians by which members may drift apart, from which on the energy may beat a sweep's remainder.
ENERGY_PHASE = 8.0
