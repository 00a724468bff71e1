"""Budgets and thresholds of the search under drift. They steer the work; no proof rests on them."""

# Volterra's inequality takes each signal's peak over a step, so its error is of the first order.
FIRST_STEPS = 128  # enough to tell the better loops from the worse
STEPS_PER_RADIAN = 2  # of the fastest oscillation, on the first grid
QUICK_STEPS = 1000  # a first grid with more waits for the other methods
REFINEMENT = 3  # from one grid to the next, which then takes up to nine times as long
MAX_STEPS = 16384  # about a second of Python's own overhead
CONVOLUTION_WORK = 2e9  # multiplications on the finest grid: about a second
RESPONSE_ENTRIES = 2**21  # in the responses at all steps, to spare memory
LEAST_GAIN = 0.003  # of an output's range: a finer grid that gains less is the last
NEAR_THE_BEST = 0.05  # of the range: a loop that is nowhere this near the best one is dropped

# Within the first step a stiff system is followed on shorter ones.
PARTS = 8  # of each doubling of time; the chord of a dying mode is then good to 0.1%
MAX_DOUBLINGS = 60  # beyond that the slow modes are lost in rounding

# Runs that switch among a pool of members give the inner bounds.
RUN_STEPS_PER_RADIAN = 5  # switches on that grid lose under 1% of a resonance's drive
MIN_RUN_STEPS, MAX_RUN_STEPS = 120, 2400  # a sweep costs about 60 microseconds a step
RUN_ENTRIES = 2**19  # in the transition matrices of one run
SHORTER_SPANS, SHORTENING = 4, 16  # grids over the first 1/16, 1/256... resolve a fast start
WHOLE_POOL = 32  # up to this many corners are all tried
MAX_POOL, NEW_MEMBERS = 160, 24  # otherwise each sweep adds the corners that were wanted most
POOL_ENTRIES = 2**17  # in the pool's matrices, which each step of a sweep multiplies
RUNS_AT_ONCE = 24  # so many share the overhead of one sweep
MAX_RUNS_AT_ONCE = 80  # with many outputs; to spare memory
SLOW_SWEEP = 500  # steps: with more, one run is checked after the first sweep, for an early answer
SWEEPS = 8  # the ascent is monotone, and seldom gains 0.1% after that
AIMS = 3  # rounds of runs on one grid, each aimed at the gaps that are left

# Corners of the members' convex hull.
MAX_CORNER_VARIABLES = 7  # each doubles the inequalities to solve

# With two states, a polygon follows the reachable set itself.
POLYGON_CORNERS = 64  # of members and inputs together; each is a row to carry for each side
POLYGON_STEP = 0.06  # radians on the first grid; the error is about half of that, times the drift
POLYGON_STEPS = 30_000  # about two seconds of Python's own overhead
POLYGON_WORK = 1e8  # sides times corners times steps: about a second
POLYGON_SIDES = 192, 576, 1728  # on each grid in turn. A step loses (π / sides)² / 2 of the width
NORM_SIDES = 256, 16384  # a polygon that proves stability loses π / (2 sides) of the frequency
POLICY_ROUNDS = 40  # policy iteration settles in about ten

# Quadratic Lyapunov functions.
LMI_WORK = 1e9  # multiplications in one Newton step, of about 40: a second or two in all
LOOSE = 1.3  # times what runs reach: an ellipsoid loses π / 2 on an input alone
RATE_TRIALS = 7  # in the search for the least rate of growth that has a proof

# Periodic switching that grows.
PERIOD_STEPS = 48  # switches on that grid lose 0.1% of the pumping
SPREAD_PERIODS = 14  # tried besides the resonances, evenly on a log scale
MAX_RESONANCES = 18  # the least damped come first
PERIOD_ZOOMS = 5  # halvings of the distance to the best period; resonances are sharp
PERIOD_SWEEPS = 8  # as SWEEPS
LEAST_PUMPING = 1e-4  # of the multiplier: a sweep that gains less is the last
MAX_SQUARINGS = 48  # of the monodromy matrix; rounding has swamped it by then
