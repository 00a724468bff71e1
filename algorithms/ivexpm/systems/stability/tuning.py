"""The tuning of the search behind `stability`.

These numbers choose where the work goes. No proof rests on them.
"""

# Which criterion.
MAX_ROUTH_SIZE = 6  # in more states, Routh's table overestimates too much
MAX_SPARSE_ROUTH_SIZE = 10  # if the block is as sparse as a companion matrix
ROUNDS_IF_MARGINAL = 4  # of bisection: near the imaginary axis it would never end
FIRST_ROUNDS = 3  # of bisection, which settle easy blocks before anything dearer is set up
ROUNDS_BEFORE_EXPONENTIAL = 40  # in the brief search of `simulate`: they are cheaper than exp(tA)
TIME_CONSTANTS = (2, 6, 20)  # the t to try: transients need a long one, tight bounds a short one
ENERGY_TIME_CONSTANTS = 30  # the energy's horizon: its rate then falls short by about a 30th
RICCATI_MARGINS = (1e-2, 1e-6)  # by which Riccati's equation is to hold as an inequality
MODE_SEPARATION = 3  # times their coupling: two modes that are nearer stay coupled

# Then the searches take turns. Each has a share of the time, and waits for so many seconds of it.
TURNS = {
    "value sets": (1.0, 0.0),
    "climbs": (0.15, 0.03),
    "pieces": (0.15, 0.05),
    "energy": (1.0, 0.25),  # one long step, like each exponential
    "resolvents": (1.0, 0.15),
    "vertices": (1.0, 0.4),
    "exponentials": (0.3, 1.5),
}
PROGRESS_BONUS = 8  # a search's share grows by so many times the part that it has covered

# The characteristic polynomial.
MAX_COEFFICIENTS = 2**21  # 32 MB with their radii; 16 parameters of rank one in 31 states
MAX_DEGREE = 40  # in s; beyond it the powers of a frequency cancel or underflow
MAX_MINORS = 1000  # of one size, which is enough for 12 dense rows
MAX_PRODUCTS = 4e6  # of terms, for the minors of one size: about a second
NOISE_RADII = 4  # a coefficient within so many radii of 0 has cancelled

# Zero exclusion.
FIRST_BAND_RATIO, MAX_FIRST_BANDS = 2.0, 80  # a band's ends; the lowest band takes the rest
BAND_ROUNDS = 12  # of halving the bands in one box
MAX_BANDS = 400  # that are halved at once; with more in doubt, the box is too large
VALUES_AT_ONCE = 2**15  # of control polynomials, so that they stay in the cache
POINTS_AT_ONCE = 24  # frequencies whose scalings are sought together
MIN_BAND = 1e-9  # of its frequency: a band is cut no further
WIDTH_POWER = 0.25  # of a side's share of its first length, which weights its score

# Lyapunov's inequality at the vertices.
MAX_VERTEX_ENTRIES = 2**21  # in all its matrices: 12 monomials in 11 states
NEW_VERTICES = 12  # the worst ones join the descent after each round
DESCENT_STEPS = 60  # of L-BFGS in a round
LEAST_DESCENT = 0.8  # a round that leaves more of the loss is the last, and the box is halved
VERTEX_MARGIN = 1e-3  # below 0, for the proof's rounding; the descent aims at -1
VERTICES_AT_ONCE = 128  # in the proof, to keep its steps short

# Bisection.
ROUTH_BATCH = 512  # pieces a round: Routh's test takes them all at once
NORM_BATCH = 8  # pieces a round: each needs its own eigenvectors
BATCH_ENTRIES = 2e6  # over all pieces of a round: 16 MB
MAX_PIECES = 200_000  # that wait, which bounds their memory

# Looking for an unstable member.
SAMPLE_WORK = 2e6  # for the eigenvalues of all samples, so large blocks get fewer
MAX_SAMPLES = 256  # they only choose where to start climbing
MIN_SAMPLES = 4  # however large the block
CLIMBS = 5  # steps of gradient ascent from each start
ZOOMS = 8  # rounds of ever closer samples, for a peak inside the box
CLIMBERS = 6  # members that a later search moves at once, one uncertainty at a time
MOVED_AT_ONCE = 16  # uncertainties that each of them tries in a round
CLIMB_ROUNDS = 24  # before it starts anew; a step can shrink to a millionth in that many
LAST_CLIMB_ROUNDS = 8  # once no proof is left to try
