"""The tuning of `simulate` on uncertain matrices.

These numbers choose where the work goes. No proof rests on them.
"""

# Few constant uncertainties: polynomial_tube.py. Work of 1e9 is about a second.
TUBE_RTOL = 0.08  # a width within this share of the true one looks tight in a figure
TUBE_WORK = 3e9  # for the search
WORK_PER_STEP = 2e6  # and for each step that it reports
SHARE_IF_MORE = 1 / 3  # of that work, beyond five uncertainties, where it seldom converges
LONG_STEP = 1e4  # a norm of hA at which the search may never pass the first step
SHARE_IF_LONG = 1 / 4  # of the work, in which it has to pass one such step
MAX_TUBE_SIZE = 64  # states: with more, that work pays for too few products

# Many constant uncertainties: sensitivity.py.
SHORT_STEP = 0.125  # the spectral radius of |hA| in a fine step, where that is cheap
MAX_FINE_STEP = 3.0  # and where it is not
MAX_DERIVATIVES = 4e6  # entries, which bounds their memory
SENSITIVITY_WORK = 4e10  # what a stiff system may take beyond the given steps
MAX_SENSITIVITY_STEPS = 20_000  # each is a round of Python, however small the matrix
TRUNCATION = 1e-9  # the first neglected term of a step's series, far below the second-order rest
CLOSE = 0.04  # a rest of this share of the first order leaves a width within about 8 %

# Drifting uncertainties: drift.py.
DRIFT_STEP = 1 / 48  # the spectral radius of |hA| in a fine step; about the share that it costs
DRIFT_WORK = 1e8  # which grows with the square of the fine steps
MAX_DRIFT_STEPS = 4096  # fine steps in all, for the same reason
MAX_DRIFT_SUBSTEPS = 256  # fine steps in one that is reported
KERNEL_ENTRIES = 4e6  # over all the fine steps that are kept, which bounds their memory
