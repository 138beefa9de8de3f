"""Every variant of the falling-object filter against FilterPy."""

import numpy as np
import pytest

from scenarios.falling_object import FallingObject
from testbed import Streams
from testbed.testing.joint_gaussian import Moments
from tests.oracles.filterpy_falling import filterpy_falling

VARIANTS = [
    {"substeps": 1},
    {"substeps": 3},
    {"taylor_terms": 3},
    {"taylor_terms": 2, "process_noise": 100.0},
    {"integrator": "forward_euler"},
    {"integrator": "euler"},
    {"integrator": "euler", "taylor_terms": 3},
    {"integrator": "euler", "taylor_terms": 4},
    {"integrator": "euler", "process_noise": 100.0},
    {"integrator": "euler", "substeps": 20},
    {"integrator": "euler", "substeps": 20, "process_noise": 100.0},
]


def difference(estimator, sigma, **variant):
    scenario = FallingObject(sigma=sigma)
    problem, record = scenario.problem(), scenario.simulate(Streams(1, [0]))[0][0]
    found = estimator.estimate(problem, record)
    x, P, v, S = filterpy_falling(
        record.measurements[:, 0],
        problem.prior_mean,
        problem.prior_covariance,
        sigma=sigma,
        **variant,
    )
    states = Moments(x, P, np.sqrt(np.diagonal(P, axis1=1, axis2=2)))
    innovations = Moments(v, S, np.sqrt(S[:, 0]))
    return np.max(
        [
            states.error(found.mean, found.covariance),
            innovations.error(found.innovation, found.innovation_covariance),
        ]
    )


@pytest.mark.parametrize("sigma", [25.0, 1000.0])
@pytest.mark.parametrize("variant", VARIANTS, ids=str)
def test_each_variant_matches_filterpy(kalman, variant, sigma):
    assert difference(kalman(**variant), sigma, **variant) < 1e-9


def test_the_default_is_as_good_as_fine_rk4_steps(kalman):
    assert difference(kalman(), 25.0, substeps=10) < 1e-5


def test_the_comparison_tells_three_taylor_terms_from_four(kalman):
    estimator = kalman(integrator="euler", taylor_terms=3)
    assert difference(estimator, 25.0, integrator="euler", taylor_terms=4) > 1e-6
