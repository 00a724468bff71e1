"""The tuning of the resolvent bound.

These numbers choose the contour and where the work goes. No proof rests on them. Distances are in
the plane of the eigenvalues of tA.
"""

# Size. The work at each point grows as the cube of rows plus channels.
MAX_SIZE = 64
MAX_CHANNELS = 128
MAX_NORM = 2.0**32  # of tA: beyond it, rounding in a resolvent spoils the proof
ROUNDING_SHARE = 1e-11  # of an entry or a factor: a smaller radius gets no channel
BATCH_ENTRIES = 2**17  # in one stack of matrices, to spare memory

# Work: 1e9 is about a second. A step at a point costs a multiple of (rows + channels + OVERHEAD)³.
MAX_WORK = 8e9  # enough for 40 states and 80 channels
PIECES_WORK = 2e9  # for halving the box, once there is a bound
PROOF_WORK, PLAN_WORK, NEWTON_WORK, OVERHEAD = 3.5, 1.0, 1.5, 24
PIECE_WORK = 6e7  # what Python itself costs on a piece, however small
WORK_PER_CORNER = 30.0  # of a first contour, until the proof is done
SETUP_POINTS = 60  # whose work a piece's form, contour and nominal exponential cost
WORTH_HALVING = 3.0  # times the sampled width: on small pieces the bound is still about twice it
LEAST_GAIN = 0.93  # a halving that leaves more of the width is the last
USELESS, PATIENCE = 10.0, 4  # beyond so many times WORTH_HALVING, it takes so many in a row
REPEAT_WEIGHT = 3.0  # of an atom in several channels, whose link only halving restores

# The contour. At a distance d from a pole, the integrand is about exp(d) / d, least near 1.
CLEARANCES = (0.8, 2.0, 3.5)  # a later one needs fewer points, and serves where work is short
CLEARANCE_GROWTH = 0.35  # with the depth below the slowest mode, where the exponential is small
SHALLOW = 2.0  # the depth from which it grows
NEGLIGIBLE_DEPTH = 14.0  # exp(-14) is a millionth
COARSE_STEP = 0.7  # of the distance to the nearest eigenvalue
MAX_COARSE_POINTS = 400
ROUNDS = 24  # of detours and splits
NEAR_SINGULAR = 12.0  # times the resolvent's usual norm, from which a detour pays
DETOUR_SHARE = 0.25  # of a point's depth, by which the contour moves to the right
DETOUR_GROWTH = 1.2  # of the least such move, from one detour to the next

# Sampled members, whose eigenvalues the contour avoids.
RANDOM_MEMBERS = 16
FOLLOWED_MODES = 10  # the slowest ones, each of which is pushed in these directions:
DIRECTIONS = (0.0, 0.15, -0.15, 1.57, -1.57)
BASIS_ROUNDS = 6  # more would only make the basis of a triangular matrix ill-conditioned

# Quadrature: half a segment's length times the resolvent's norm, which must stay below 1.
FINE_REACH = 0.1  # where the integrand is largest; the error is then a few percent
COARSE_REACH = 0.68
MAX_SPLIT = 8  # pieces at once, since the norm in a long segment's middle says little
SPLIT_MARGIN = 1.25  # so that few segments need a second split
# The shares of a disc's radius below which the remainder after a first-order term replaces it.
FIRST_ORDER_SHARES = (0.0, 0.75, 4.0)

# Newton's method for the scalings.
NEWTON_STEPS = 40
DECREMENT = 0.02  # of the objective: a step that promises less is the last
BARRIER = 1e-3  # keeps the weight of a channel that does not matter away from 0
CENTRED = 0.3  # of the objective: only after a step that promises less does the box grow
SLACK_KEPT = 0.4  # at each step towards the whole box
STALLED = 0.05  # of the way left: with less slack the whole box is out of reach
