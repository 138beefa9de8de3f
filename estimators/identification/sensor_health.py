"""What the reconstruction says of each sensor."""

from typing import Any

import numpy as np

from estimators.chain.coefficients import Columns
from estimators.chain.reconstruction import Reconstruction
from estimators.identification.compatibility import Mismatch, mismatches
from estimators.identification.self_tuning import nis_by_sensor, squared_innovations
from testbed import Estimate, Problem
from testbed.core.quantity import names_of

_WILD = 8.0  # sigmas of the innovation


def sensor_health(
    problem: Problem, measured: Columns, reconstruction: Reconstruction
) -> dict[str, dict[str, Any]]:
    estimate, model = reconstruction.estimate, problem.model
    nis, wrong = nis_by_sensor([estimate]), mismatches(measured, reconstruction)
    squares = np.nan_to_num(squared_innovations(estimate))
    return {
        sensor.name: {
            "unit": sensor.unit,
            "noise_sigma": np.sqrt(model.measurement_noise[k, k]),
            "nis": nis[sensor.name],
            **_bias(f"{sensor.name}_bias", problem, estimate),
            **wrong.get(sensor.name, Mismatch())._asdict(),
            "wild_point": estimate.time[worst] if squares[worst, k] > _WILD**2 else None,
        }
        for k, (sensor, worst) in enumerate(
            zip(model.channels, squares.argmax(axis=0), strict=True)
        )
        if sensor.name in measured
    }


def _bias(state: str, problem: Problem, estimate: Estimate) -> dict[str, Any]:
    keys = ("bias", "bias_sigma", "bias_in_prior_sigmas")
    if state not in names_of(estimate.states):
        return dict.fromkeys(keys)
    assert estimate.mean is not None and estimate.covariance is not None
    k = problem.model.state_index(state)
    bias, sigma = estimate.mean[-1, k], np.sqrt(estimate.covariance[-1, k, k])
    moved = (bias - problem.prior_mean[k]) / (problem.prior_sigma[k] or np.inf)
    return dict(zip(keys, (bias, sigma, moved), strict=True))
