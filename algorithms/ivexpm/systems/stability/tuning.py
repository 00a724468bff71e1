"""The tuning of the search behind `stability`.

These numbers choose where the work goes. No proof rests on them.
"""

# Which criterion.
MAX_ROUTH_SIZE = 6  # in more states, Routh's table overestimates too much
MAX_SPARSE_ROUTH_SIZE = 10  # if the block is as sparse as a companion matrix
ROUNDS_IF_MARGINAL = 4  # of bisection: near the imaginary axis it would never end
ROUNDS_BEFORE_EXPONENTIAL = 40  # of bisection, which are cheaper than an enclosure of exp(tA)
TIME_CONSTANTS = (2, 6, 20)  # the t to try: transients need a long one, tight bounds a short one
RICCATI_MARGINS = (1e-2, 1e-6)  # by which Riccati's equation is to hold as an inequality
MODE_SEPARATION = 3  # times their coupling: two modes that are nearer stay coupled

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
