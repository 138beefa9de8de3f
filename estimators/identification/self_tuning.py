"""The problem for a recorded flight, with its prior and its noise levels taken from the data."""

import math
from collections.abc import Collection

import numpy as np
from scipy.ndimage import uniform_filter1d

from estimators.chain.reconstruction import columns_of
from estimators.differentiator.derivatives import Derivatives, differentiate_signal
from estimators.differentiator.options import Options
from estimators.identification.keys import AircraftKeys
from estimators.kalman.ekf import ExtendedKalmanFilter
from testbed import Problem, Record
from testbed.core.arrays import Floats
from testbed.core.quantity import names_of
from testbed.flight.jetstream import SENSOR_SIGMA
from testbed.flight.model import flight_model
from testbed.flight.quantities import BIASED_SENSORS, LOADS, SENSORS

Levels = dict[str, float]

# A sensor that is not recorded is taken to read zero, give or take this much.
STAND_IN_SIGMA = {"beta": 0.035, "ay": 0.5, "p": 0.02, "r": 0.02, "phi": 0.05}
# Wide, because little is known of an uncalibrated installation.
_PRIOR_SIGMA = {
    **dict.fromkeys("uvw", 5.0),
    **dict.fromkeys(("p", "q", "r", "theta", "phi"), 0.1),
    **{"altitude": 50.0, "ax_bias": 0.2, "az_bias": 0.2, "q_bias": 0.01, "airspeed_bias": 1.0},
    **{"alpha_bias": 0.05, "beta_bias": 0.05, "theta_bias": 0.02},
}
_LOAD_SIGMA = 5.0
_CHAIN_RATE = 2.0  # 1/s: at this frequency the three noises of a chain weigh the same.
# For each state of the motion: the sensor that shows whether it has noise enough, and the least.
_WATCHED = {
    **{"u": ("airspeed", 1e-3), "v": ("beta", 1e-3), "w": ("alpha", 1e-3)},
    **{"theta": ("theta", 1e-9), "phi": ("phi", 1e-9), "altitude": ("altitude", 1e-2)},
}
# A shorter chain can take a rough channel for one with no noise.
_NOISE_FINDING = Options(order=4)
_RATE_NOISE = 1e-8
_ROUNDS = 8
_MATCHED = 1.2
_BURST = 1.0  # s: a load's noise covers its busiest stretch of this length.


def tuned_problem(record: Record, keys: AircraftKeys, recorded: Collection[str]) -> Problem:
    """`record` has all twelve sensors. Whatever the keys state is kept as it is."""
    signals = {
        name: differentiate_signal(
            record.time, values, _NOISE_FINDING, full_turn=math.tau if sensor.angle else None
        )
        for sensor, (name, values) in zip(SENSORS, columns_of(record).items(), strict=False)
        if name in recorded
    }
    # A recorder's own filter can hide the noise, so none is taken for better than the report's.
    found = {name: max(s.measurement_sigma, SENSOR_SIGMA[name]) for name, s in signals.items()}
    sensor_sigma = SENSOR_SIGMA | STAND_IN_SIGMA | found | keys.sensor_sigma
    density = _load_noise(record.time, signals) | dict.fromkeys("pqr", _RATE_NOISE)
    density |= {state: least for state, (_, least) in _WATCHED.items()} | keys.process_noise
    mean, sigma = _start(signals) | keys.prior_mean, _prior_sigma() | keys.prior_sigma

    def problem() -> Problem:
        model = flight_model(
            keys,
            BIASED_SENSORS[keys.states],
            [density.get(name, 0.0) for name in keys.state_names],
            [sensor_sigma[name] for name in names_of(SENSORS)],
            record.inputs,
        )
        variances = np.diag([sigma[name] ** 2 for name in keys.state_names])
        return Problem(
            model, [mean.get(n, 0.0) for n in keys.state_names], variances, record.time[0]
        )

    # Gusts and unmodelled sensor errors show as innovations that are too large.
    free = {s: sensor for s, (sensor, _) in _WATCHED.items() if s not in keys.process_noise}
    free = {state: sensor for state, sensor in free.items() if sensor in signals}
    for _ in range(_ROUNDS if free else 0):
        excess = _innovation_excess(problem(), record)
        short = [state for state, sensor in free.items() if excess[sensor] > _MATCHED]
        if not short:
            break
        for state in short:
            density[state] *= min(excess[free[state]], 10.0) ** 2
    return problem()


def _innovation_excess(problem: Problem, record: Record) -> Levels:
    """Each sensor's mean squared innovation over what the filter expects."""
    estimate = ExtendedKalmanFilter().estimate(problem, record)
    assert estimate.innovation is not None and estimate.innovation_covariance is not None
    squares = estimate.innovation**2 / np.diagonal(estimate.innovation_covariance, 0, 1, 2)
    counts = np.maximum(np.isfinite(squares).sum(axis=0), 1)
    return dict(zip(names_of(SENSORS), np.nansum(squares, axis=0) / counts, strict=True))


def _load_noise(time: Floats, signals: dict[str, Derivatives]) -> Levels:
    step = float(np.median(np.diff(time)))
    density: Levels = {}
    for load, sensor in zip(names_of(LOADS), names_of(SENSORS), strict=False):
        level = 0.01
        if signal := signals.get(sensor):
            change = signal.first if load in "XYZ" else signal.second
            busiest = uniform_filter1d(change**2, math.ceil(_BURST / step)).max()
            level = max(float(busiest) * step, 1e-6)
        density |= _along_chain(load, level, _CHAIN_RATE**2)
    return density


def _start(signals: dict[str, Derivatives]) -> Levels:
    first = {name: float(signal.value[0]) for name, signal in signals.items()}
    alpha, beta, speed = first.get("alpha", 0.0), first.get("beta", 0.0), first["airspeed"]
    return first | {
        "u": speed * math.cos(alpha) * math.cos(beta),
        "v": speed * math.sin(beta),
        "w": speed * math.sin(alpha) * math.cos(beta),
        **{load: first.get(f"a{load.lower()}", 0.0) for load in "XYZ"},
    }


def _prior_sigma() -> Levels:
    chains = (_along_chain(load, _LOAD_SIGMA, _CHAIN_RATE) for load in names_of(LOADS))
    return _PRIOR_SIGMA | {name: sigma for chain in chains for name, sigma in chain.items()}


def _along_chain(load: str, level: float, growth: float) -> Levels:
    return {load + suffix: level * growth**k for k, suffix in enumerate(("", "_d1", "_d2"))}
