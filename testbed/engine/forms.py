"""One step of the filter on whichever form holds its covariance: `plain`, or else factored."""

from testbed.core.arrays import Floats
from testbed.engine import factors, sensing
from testbed.engine.conditioning import factorise, is_well_conditioned
from testbed.engine.covariance import finish_plain, innovation_covariance_plain, update_plain
from testbed.engine.jit import inlined, subroutine
from testbed.engine.rows import copy_corner
from testbed.engine.workspace import Workspace


@subroutine
def try_plain(work: Workspace, P: Floats) -> bool:
    """Put P in the plain form. Returns whether that can be trusted with it."""
    if not (work.plain.is_allowed and is_well_conditioned(work.plain.P_factor, P)):
        return False
    copy_corner(P, work.plain.P, len(P), len(P))
    return True


@subroutine
def set_factored(work: Workspace, P: Floats) -> None:
    """Put a well-conditioned P in the factored form."""
    factor, n = work.plain.P_factor, len(P)
    factorise(factor, P, 0.0)
    for j in range(n):
        work.P.weights[j] = 1.0
        for i in range(n):
            work.P.rows[i, j] = factor.C[j, i] if i >= j else 0.0
    factors.orthogonalise(work.P, n, n)


@inlined
def innovation_covariance(work: Workspace, plain: bool, S: Floats) -> None:
    if plain:
        innovation_covariance_plain(work.plain, work.sensors.H, S)
    else:
        sensing.innovation_covariance(work.sensors, work.P, S)


@inlined
def update(work: Workspace, plain: bool, count: int, correction: Floats) -> float:
    """Absorb the selected residuals v. Returns v' S⁻¹ v, or NaN where the plain form fails."""
    if plain:
        return update_plain(work.plain, work.sensors, correction)
    return sensing.update(work.sensors, count, work.P, correction)


@inlined
def updated_variance(work: Workspace, plain: bool, i: int) -> float:
    if not plain:
        return factors.variance(work.P, i)
    variance = work.plain.P[i, i]
    for a in range(len(work.sensors.H)):
        variance -= work.plain.W[a, i] ** 2
    return float(variance)


@inlined
def finish_update(work: Workspace, plain: bool, out: Floats) -> None:
    """Make the update the start of the next step, and write its covariance."""
    if plain:
        finish_plain(work.plain, out)
    else:
        factors.expand(work.P, out)
