"""The tuning of the search behind `hull`.

These numbers choose where the work goes. No proof rests on them.
"""

# Sharing the time. Gradients and polynomials get equal parts, but for these.
HEAD_START = 0.05  # seconds in which the gradients settle most narrow matrices on their own
HANDICAP = 8  # the gradients' time counts this many times while the polynomials lead
CLIMBS = 3  # steps of gradient ascent from vertex to vertex, which mostly ends sooner

# Accuracy.
ROUNDING_FLOOR = 4  # times the width of one member's enclosure: no gap closes further
COARSE_RTOLS = (0.04, 0.008)  # to pass first, where the last may be out of reach
MIN_RTOL = 1e-12  # polynomials in doubles reach no more
RECENTRINGS = 40  # moves of a complex entry's disc, each of which gains less
MAX_PRODUCT_WORK = 1e8  # about a tenth of a second, so that progress is reported in time

# Memory.
BATCH_ENTRIES = 2**16  # fits the cache, and keeps a step short
BOX_ENTRIES = 2**19  # the largest affine form that branch and bound takes on
QUEUE_BYTES = 2**27  # of pending boxes, after which branch and bound ends
