"""What steers the search for an energy. No proof rests on these numbers.

Rates are in units of the horizon's reciprocal.
"""

# Size. At this limit, and with 128 channels, a Newton step takes about 0.3 s, and 100 MB.
MAX_STATES = 64
MAX_NORM = 2.0**40  # of tA, balanced: beyond it, rounding hides a rate of 1
UNIT_BITS, UNIT_ROUNDS = 300, 3  # keeps a balanced matrix finite; more rounds change no unit

# When to search.
VAGUE = 0.5  # a row's radii over its magnitudes: below it, no bound around zero can cut much
PROMISE = 2.0  # a row's radii over the bound for the midpoint alone, which a family's exceeds

# The path.
FIRST_MARGIN = 2.0  # below the midpoint's rate; the best margin is 1 where nothing is uncertain
LEAST_SECTOR = 1e-30  # for a channel that moves no state
MAX_ROUNDS = 80  # enough for a million radians
MAX_WORK = 2e9  # rounds times states times (states + channels)³, which is about two seconds
CENTRED = 0.5  # the Newton decrement below which the rate may rise
LEAST_GAIN = 0.05  # in the logarithm of the bound: a round that gains less is the last
HALVINGS = 6  # of a step, before it is given up
ON_AXIS = 1e-11  # a root of the Hamiltonian this near the axis, for its size, counts as on it
# Added to the Hessian's diagonal: a share of the gradient, and a constant. Popov's multipliers
# need hardly any, as the steps are linear in them.
DAMPING, LEAST_DAMPING, POPOV_DAMPING = 0.3, 1e-3, 0.01

# The share of the supply that is kept back, so that the inequality is strict and survives rounding.
SLACK = 2.0**-5
