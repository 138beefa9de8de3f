"""What the chain found on a recorded flight, as plain data and as tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from estimators.chain.coefficients import Columns
from estimators.chain.modelling import derivative_name
from estimators.chain.reconstruction import Reconstruction
from estimators.identification.prediction import outputs_of, simulate, simulated_outputs
from estimators.identification.windows import Window, inside
from estimators.regression.result import Regression
from testbed.core.arrays import Floats
from testbed.core.quantity import names_of
from testbed.flight.quantities import FIRST_BIAS, LOADS, MOTION

Models = Mapping[str, Regression]


@dataclass(frozen=True, repr=False)
class Identification:
    """`summary` is result.json. `tables` has the columns of each CSV file, by its stem."""

    summary: dict[str, Any]
    tables: dict[str, Columns]

    def __repr__(self) -> str:
        return f"<Identification of {len(self.summary['derivatives'])} derivatives>"


def derivatives(models: Models, bias_effects: Mapping[str, Floats]) -> dict[str, dict[str, float]]:
    found = {}
    for response, model in models.items():
        effect = bias_effects.get(response, np.zeros((len(model.terms), 0)))
        columns = {
            "value": model.values,
            "sigma": np.sqrt(model.sigma_coloured**2 + (effect**2).sum(axis=1)),
            "sigma_coloured": model.sigma_coloured,
            "sigma_white": model.sigma,
        }
        for index, term in enumerate(model.terms):
            found[derivative_name(response, term)] = {k: v[index] for k, v in columns.items()}
    return found


def state_table(reconstruction: Reconstruction) -> Columns:
    estimate, flight = reconstruction.estimate, reconstruction.flight
    assert estimate.mean is not None and estimate.covariance is not None
    names = names_of(estimate.states)
    shown = [*names_of(MOTION + LOADS), *names[FIRST_BIAS:]]
    sigma = np.sqrt(np.diagonal(estimate.covariance, 0, 1, 2))
    sigmas = {f"sigma.{name}": sigma[:, names.index(name)] for name in shown}
    return {"time": estimate.time} | {name: flight[name] for name in shown} | sigmas


def prediction(
    window: Window, reconstruction: Reconstruction, whole_table: Columns, models: Models
) -> tuple[dict[str, Any], Columns]:
    """How well the models do on a stretch that they have not seen, and the histories."""
    rows, airframe = inside(reconstruction.estimate.time, window), reconstruction.airframe
    time = reconstruction.estimate.time[rows]
    flight, table = (
        {name: values[rows] for name, values in columns.items()}
        for columns in (reconstruction.flight, whole_table)
    )
    pairs = {name: (table[name], model.predict(table)) for name, model in models.items()}
    outputs = simulated_outputs(models)
    flown = simulate(time, flight, airframe, models) if outputs else flight
    actual, simulated = outputs_of(flight, airframe), outputs_of(flown or flight, airframe)
    pairs |= {name: (actual[name], simulated[name] * (1 if flown else np.nan)) for name in outputs}
    agreement = {name: _agreement(*pair) for name, pair in pairs.items()}
    summary = {
        "window": list(window),
        "coefficients": {name: agreement[name] for name in models},
        "simulated": {name: agreement[name] for name in outputs},
        "diverged": flown is None,
    }
    columns = {"time": time}
    for name, (found, predicted) in pairs.items():
        columns |= {name: found, f"predicted.{name}": predicted}
    return summary, columns


@np.errstate(all="ignore")
def _agreement(actual: Floats, predicted: Floats) -> dict[str, float]:
    error = np.mean((predicted - actual) ** 2)
    return {"rms_error": np.sqrt(error), "r_squared": 1 - error / np.var(actual)}
