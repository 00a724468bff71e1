"""The resolvent bound: find a contour, prove that it holds every eigenvalue, and integrate."""

from __future__ import annotations

import contextlib

import numpy as np

from ivexpm.arithmetic.sets.diagonal_scaling import scaled_box
from ivexpm.arithmetic.sets.endpoints import Endpoints
from ivexpm.enclosures.resolvent import path
from ivexpm.enclosures.resolvent.discs import resolvent_discs
from ivexpm.enclosures.resolvent.fractional import FractionalForm
from ivexpm.enclosures.resolvent.integral import CauchySum
from ivexpm.enclosures.resolvent.plan import ContourPlan
from ivexpm.enclosures.resolvent.scalings import OutOfWork, Work
from ivexpm.enclosures.resolvent.schur import SchurForm
from ivexpm.enclosures.resolvent.segments import Segments, batches
from ivexpm.enclosures.resolvent.tuning import CLEARANCES, PROOF_WORK, SETUP_POINTS, WORK_PER_CORNER
from ivexpm.linalg.solve import NotRegular

MAX_REACH = 0.9  # the series in `integral.py` need less than 1


def deviation(family: FractionalForm, work: Work) -> Endpoints | None:
    """Enclose exp(A) - exp(family.a.mid) for each member A; None if that fails."""
    size = sum(family.b.shape)
    with contextlib.suppress(OutOfWork, NotRegular, np.linalg.LinAlgError):
        work.charge(SETUP_POINTS * PROOF_WORK, size)
        units = path.balancing_units(family)
        family = family.in_units(units)
        members = path.extreme_members(family)
        regions = path.eigenvalue_regions(members)
        for clearance in CLEARANCES:
            corners = path.contour(regions, clearance)
            if corners is None or Work.of(WORK_PER_CORNER * len(corners), size) > work.left:
                continue
            basis = path.near_normal_basis(members, Segments.between(corners).middles.mid)
            schur = SchurForm.of(family, basis)
            plan = ContourPlan(schur.family, corners, work)
            if plan.refine(clearance / 2) and (found := _integral(schur, plan)):
                return scaled_box(found, 1 / units)
    return None


def _integral(schur: SchurForm, plan: ContourPlan) -> Endpoints | None:
    segments = plan.segments
    if plan.corners[[0, -1]].imag.any() or not schur.lies_within(segments):
        return None
    plan.work.charge(PROOF_WORK * len(segments.starts), plan.size)
    total = CauchySum(schur.basis, schur.inverse, schur.family.groups)
    for some in batches(np.arange(len(segments.starts)), plan.size):
        part = segments.take(some)
        discs = resolvent_discs(schur.family, part.middles, plan.scalings[some])
        if not (part.reach(discs.norm) <= MAX_REACH).all():
            return None
        total.add(part, discs)
    return total.enclosure()
