"""The tuning of the method "polynomial".

These numbers choose where the work goes. No proof rests on them.
"""

# Accuracy.
EXCESS = 0.02  # the share by which a width may exceed the true one, unless a caller says
FLOORS = 8  # times the width that rounding alone causes: a bound that close is final

# Work, in the units of `Effort`: 1e9 is about a second.
MAX_PRODUCT_WORK = 1e9  # so that one step of the search stays short
MAX_DEFAULT_WORK = 10 * MAX_PRODUCT_WORK  # a caller who sets no effort does not expect a long wait
MIN_EFFORT = 10  # in plain enclosures, however large the matrix
PIECE_WORK = 5e6  # charged for a piece, besides its products and maxima
OVERRUN = 1.25  # of the budget, to finish the second half of a piece
GROWTH = 1.8  # of the work, from one late squaring to the next

# The second cover of "auto", for few uncertainties.
FAR = 1.1  # times the widths that members reach, in some row: nearer is not worth seconds
PERSISTENT_TOLERANCE = 0.03  # of an entry's width plus its row's mean: rows end within about 10 %
NARROW_ROW = 1 / 32  # of the widest row: a narrower one may err as if it were this wide
PERSISTENT_WORK = 10 * MAX_PRODUCT_WORK
STEP_WORK = 1e6  # charged on each piece for a step of a formula, besides its products
TRIAL_SHARE = 0.1  # of that work is spent before any forecast, since a corner may be the hardest
LOOSE = 3  # times the widths that members reach: a last, rough try seldom comes nearer
LAST_SHARE = 0.3  # of that work again, for that try
ROOM = 0.3  # of a piece's distance from the extremes may be error; samples miss some peaks
MAX_PERSISTENT_SIZE = 100  # rows: beyond it, that work buys only a few products

# When to give a box up.
MAX_SCALED_NORM = 8  # the survey aims at 1/2, but its samples may have missed a peak
SHORT_GROWTH = 1.2  # the least that a product which is cut short was seen to add to a remainder
FADING = 0.5  # what the next such product adds was at least about this power of the last factor
MIN_PAIRS = 49  # of terms: with less room, a product is no better than an affine one

# Which uncertainties become variables.
MAX_VARIABLES = 16  # the terms of each degree grow as a power of their number
MAX_DISCS = 4  # among them: a rim takes a degree of about ten
FEW = 5  # uncertainties of some size: up to here, more work pays off quickly
MIN_COVERED_SHARE = 0.9  # of all uncertainty: with less in the variables, the others set the width

# Faces and bases.
MAX_FACES = 70  # choices of the parameters that stay free: each face is a piece
MAX_CONDITION = 1e3  # of eigenvectors: beyond it, close eigenvalues stay together in a block

# Sampled members.
SAMPLES = 48  # enough to tell the size of each entry
SAMPLE_ENTRIES = 2**16  # over all samples, so large matrices get fewer
CENTRING_SAMPLES = 600  # the centre of a disc is only as good as the samples around it
MAX_PEAKS = 64  # of the farthest members found, which join the samples of the next round
