"""A design's predicted figures, as results hold them."""

from dataclasses import replace
from typing import Any

import numpy as np

from estimators.steady_state.design import Design
from estimators.steady_state.gains import true_errors
from testbed import Problem
from testbed.core.arrays import Floats
from testbed.core.model import MOST_STATES
from testbed.core.quantity import names_of
from testbed.linear.modes import ModalModel, Mode
from testbed.linear.roots import MOST_DOUBLINGS, flushed, sigmas, typical_sizes
from testbed.plugins.constant_gain import Prediction
from testbed.scores.precision import FULL
from testbed.scores.settling import SETTLED

_MOST_LOOKS, _EFFORT = 1000, 5e8


@np.errstate(all="ignore")
def prediction_of(design: Design, problem: Problem) -> Prediction:
    plant, model = design.plant, problem.model
    kept = set(design.rows.tolist())
    left_out = [mode for mode in plant.modes if mode.rows[0] not in kept]
    found: Prediction = {
        "settling_time": design.settling_time,
        "modes": [
            {"number": mode.number, "frequency_hz": mode.frequency, "state": plant.names[row]}
            for mode in plant.modes
            if (row := mode.rows[0]) in kept
        ],
        "plant_modes": len(plant.modes),
        "sigma": _by_state(design, sigmas(design.claim.root)),
    }
    if design.errors is not None:
        errors, innovations = design.errors
        found |= {
            "transient_time": _transient_time(design, problem),
            "rmse": _by_state(design, sigmas(errors[design.rows])),
            "nees": _mean_square(errors[design.rows], design.claim.root),
            "nis": _mean_square(innovations, design.claim.innovation_root),
            **_shares(design, errors, plant.motion),
        }
    impulse = None
    if isinstance(model, ModalModel) and len(plant.names) <= MOST_STATES:
        # Summed over all time, the squared response to an impulse is the variance under noise.
        struck = replace(plant.system, G=plant.system.G[:, :1], V=plant.system.V[:, :0])
        impulse = plant.motion_under(struck.G)
        if design.errors is not None:
            errors = true_errors(struck, design.rows, design.gain)[0]
            found["impulse"] = _shares(design, errors, impulse)
    if left_out:
        found["spillover"] = _spillover(design, left_out, impulse, names_of(model.channels))
    if design.costs:
        by_number = {mode.number: mode for mode in plant.modes}
        found["ranking"] = [
            {"number": number, "frequency_hz": by_number[number].frequency, "cost": cost}
            for number, cost in design.costs.items()
        ]
    return found


def matrices_of(design: Design, problem: Problem) -> dict[str, Any]:
    found = {
        "dt": design.plant.dt,
        "states": design.states,
        "channels": names_of(problem.model.channels),
        "gain": design.gain,
        "H": design.kept.H,
        "innovation_covariance": design.innovation_covariance,
        "poles": np.column_stack([design.poles.real, design.poles.imag]),
    }
    if len(design.rows) > MOST_STATES:
        return found
    squares = {"covariance": design.covariance, "true_covariance": design.true_covariance}
    return found | {"F": design.kept.F} | squares


def _by_state(design: Design, values: Floats) -> dict[str, float]:
    return dict(zip(design.states, values.tolist(), strict=True))


def _shares(design: Design, errors: Floats, motion: Floats) -> dict[str, Any]:
    rows, response = design.rows, design.plant.response
    is_bounded = not response[:, np.setdiff1d(rows, design.plant.fading_rows)].any()
    whole = np.linalg.norm(response @ errors) / np.linalg.norm(response @ motion)
    return {
        "index": _by_state(design, (sigmas(errors[rows]) / sigmas(motion[rows])) ** 2),
        "response_error": whole if is_bounded else np.nan,
    }


def _mean_square(true: Floats, claimed: Floats) -> float:
    """The mean of e' P⁺ e over the rank of P, from the roots of e's covariance and of P."""
    scale = typical_sizes(claimed)[:, np.newaxis]
    axes, sizes, _ = np.linalg.svd(claimed / scale, full_matrices=False)
    real = sizes**2 > FULL.null_pivot
    white = axes[:, real].T @ (true / scale) / sizes[real, np.newaxis]
    return float(np.square(white).sum() / real.sum())


def _transient_time(design: Design, problem: Problem) -> float:
    """When the transient from the prior falls to 2%, by all the poles and not only the slowest."""
    prior = problem.prior_covariance[np.ix_(design.rows, design.rows)]
    sigma = np.sqrt(np.diag(prior))
    scale, weight = np.where(sigma > 0, sigma, 1.0), sigma > 0
    start = prior / np.outer(scale, scale)

    def is_outside(transition: Floats) -> bool:
        square = (transition[weight] @ start * transition[weight]).sum()
        return bool(square > SETTLED**2 * weight.sum())

    powers = [design.transition * scale / scale[:, np.newaxis]]
    while is_outside(powers[-1]) and len(powers) < MOST_DOUBLINGS:
        powers.append(flushed(powers[-1] @ powers[-1]))
    steps, so_far = 0, np.eye(len(scale))
    for doublings in reversed(range(len(powers))):
        if is_outside(further := powers[doublings] @ so_far):
            steps, so_far = steps + 2**doublings, further
    # The transient ripples, and may come out again. Look as closely as the size allows.
    looks = min(_MOST_LOOKS, int(_EFFORT / len(scale) ** 3))
    doublings = min(int(steps / 2 / max(looks, 1)).bit_length(), len(powers) - 1)
    for later in range(steps + 2**doublings, 3 * steps // 2 if looks else 0, 2**doublings):
        if is_outside(so_far := powers[doublings] @ so_far):
            steps = later
    return (steps + 1) * design.plant.dt if weight.any() else np.nan


def _spillover(
    design: Design, left_out: list[Mode], impulse: Floats | None, channels: list[str]
) -> dict[str, Any]:
    """The variance that each missing mode adds to each channel, alone and with those before it."""
    system = design.plant.system
    found: dict[str, Any] = {
        "modes": [mode.number for mode in left_out],
        "channels": channels,
        "noise_variance": sigmas(system.V) ** 2,
    }
    for name, motion in (("all_loads", design.plant.motion), ("first_load", impulse)):
        if motion is not None:
            each, cumulative, total = [], [], np.zeros((len(channels), motion.shape[1]))
            for mode in left_out:
                part = system.H[:, mode.rows] @ motion[mode.rows]
                total += part
                each.append(sigmas(part) ** 2)
                cumulative.append(sigmas(total) ** 2)
            found[name] = {"each": np.array(each), "cumulative": np.array(cumulative)}
    return found
