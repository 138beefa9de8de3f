"""The contracts that compare an estimator with the exact answer."""

from testbed.testing.differences import Part, parts_of, require_equal
from testbed.testing.joint_gaussian import joint_gaussian
from testbed.testing.special_cases import Curved, Heading
from testbed.testing.subject import NotApplicable, Subject
from testbed.testing.systems import LinearSystem

# In sigmas. A sound integrator stays within the first, and a sound linearisation the second.
_INTEGRATED = 1e-3
ROUGH = 1e-2


def equals_kalman(
    subject: Subject, case: LinearSystem | Heading | Curved, least_tolerance: float = 0.0
) -> None:
    system, problem = case if isinstance(case, LinearSystem) else case.exact, case.problem()
    estimate, exact = subject.estimate(problem, case.record()), joint_gaussian(system)
    if not estimate.smoothed:
        moments, source = exact.filtered, "the Kalman filter"
    elif subject.lag is None:
        moments, source = exact.smoothed, "the exact smoother"
    else:
        moments, source = exact.lagged(subject.lag), f"the exact smoother of lag {subject.lag}"
    require_equal(
        parts_of(estimate),
        [Part("state", problem.model.states, system.time, *moments)],
        max(tolerance_on(system, subject), least_tolerance),
        f"is {{found}}, and {source} gives {{expected}}",
    )


def innovations_are_exact(subject: Subject, system: LinearSystem) -> None:
    problem = system.problem()
    estimate = subject.estimate(problem, system.record())
    if estimate.innovation is None:
        raise NotApplicable("it reports no innovations")
    require_equal(
        parts_of(estimate),
        [Part("channel", problem.model.channels, system.time, *joint_gaussian(system).innovations)],
        tolerance_on(system, subject),
        "is {found}, and the Kalman filter gives {expected}",
    )


def tolerance_on(system: LinearSystem, subject: Subject) -> float:
    return max(subject.tolerance, _INTEGRATED if system.step is None else 0.0)
