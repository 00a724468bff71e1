"""Whether the bounds for rates and compartments leave anything for the dearer methods to gain.

Nothing here is proved, and nothing here can affect soundness.
"""

import numpy as np
import scipy

from ivexpm.arithmetic.rounding import Array
from ivexpm.enclosures.members import Members
from ivexpm.enclosures.piecewise.variables import Uncertainties
from ivexpm.interruption import checkpoint
from ivexpm.matrices.interval import IntervalMatrix

PROBED_ENTRIES = 48  # each costs two exponentials in floating point
MAX_PROBED_SLOPES = 128  # likewise; with more uncertainties polynomials are not tried anyway
LITTLE = 1.03  # the dearer methods aim at 1.02, and these corners fall about 1 % short


def leaves_little(x: IntervalMatrix, variables: Uncertainties) -> bool:
    """Polynomials in few variables are cheap, and see for themselves how close they are."""
    members = variables.members
    if variables.have_few_dimensions or members.count > MAX_PROBED_SLOPES:
        return False
    return _excess_over_members(x, members) <= LITTLE


def _excess_over_members(x: IntervalMatrix, members: Members) -> float:
    """The widths of some entries over what the corners that their slopes point to reach."""
    axes = np.eye(members.count) / 2
    forward, backward = np.split(_exponentials(members, np.vstack([axes, -axes])), 2)
    entries = np.flatnonzero(members.problem.paths)
    entries = np.random.default_rng(0).permutation(entries)[:PROBED_ENTRIES]
    corners = np.where((forward - backward)[:, entries].T > 0, 1.0, -1.0)
    reached = np.ptp(_exponentials(members, np.vstack([corners, -corners]))[:, entries], axis=0)
    widths = x.width.flat[entries]
    return float(np.mean(widths / np.maximum(reached, 1e-300)))


def _exponentials(members: Members, thetas: Array) -> Array:
    checkpoint()
    exponents = members.exponents(members.at(thetas)).mid
    return np.asarray(scipy.linalg.expm(exponents)).reshape(len(thetas), -1)
