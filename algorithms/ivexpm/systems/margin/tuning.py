"""The budgets of `margin`. They steer the work, and no proof rests on them."""

MIN_RTOL, MAX_RTOL = 1e-8, 0.5  # below the first, rounding would decide the estimates

# The search for a failure ends where the widest tolerance is this many times its midpoint.
FARTHEST = 1e6
GROWTH = 4  # of the factor, while no member fails; a larger step would skip islands of failure

SAMPLE_WORK = 3e7  # multiplications in one batch of members: some tens of milliseconds
FEWEST_SAMPLES, MOST_SAMPLES = 4, 256  # the most hold all corners of seven parameters
SHORTEST_MOVE = 0.02  # of a tolerance. At a smooth maximum the error is its square
MOST_MOVES = 24  # in one climb; a corner takes one move, and then five that shrink the step
RAY_POINTS = 8  # along a ray, to bracket its first failure and not a later one

STEPS_A_RADIAN = 8  # with a parabola through the highest three, a peak is good to about 1e-6
FEWEST_DOUBLINGS, MOST_DOUBLINGS = 7, 13  # of the steps in one stretch of time
ZOOM = 8  # each earlier stretch is this much shorter, down to the fastest mode
MOST_STRETCHES = 24  # enough for rates that are 1e20 apart
DEAD = 20  # time constants, after which a mode sets no step size

# How far beyond the estimated boundary a witness is tried, in units of `rtol`. The first leaves
# most of `rtol` to the proof, which is the dearer side.
OVERSHOOTS = (1 / 32, 1 / 4, 2, 16)
WITNESS_SHARE = 0.15  # of the time left, for one member
BOLD_SHARE = 0.85  # for the proof that would close the gap; the rest can still raise `lower`
CAUTIOUS_SHARE = 0.5  # for the easy proof before it, and each of the bisection after it
BLIND_SHARE = 0.2  # without an estimate, as under drift, which takes about ten proofs
PATIENCE = 30.0  # seconds for one proof under a long timeout. It doubles when all else is tried
SMALLEST_FACTOR = 1e-9  # below which the bisection gives up
