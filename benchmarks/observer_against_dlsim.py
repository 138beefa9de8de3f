"""Times a structure and its observer against `scipy.signal.dlsim`, and against the number of modes.

Exits 1 if the answers differ, if 100 modes run less than 5 times as fast as in SciPy, or if the
time of a step grows faster than the modes do.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.signal import dlsim
from threadpoolctl import threadpool_limits

import testbed
from estimators.steady_state.estimator import SteadyState
from testbed.linear.modes import ModalModel

LEAST_SPEED_UP = 5.0
# How much more a mode may cost among 1000 than among 100.
MOST_GROWTH = 1.5
_STEPS, _REPEATS = 5000, 7


def best_time(work: Callable[[], Any]) -> float:
    """Microseconds a step."""
    times = []
    for _ in range(_REPEATS):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times) / _STEPS * 1e6


def ours(scenario: testbed.Scenario) -> Callable[[], tuple[Any, ...]]:
    """One run through the public interface, random numbers included."""
    problem, observer = scenario.problem(), SteadyState()

    def run() -> tuple[Any, ...]:
        record, truth = scenario.simulate(testbed.Streams(1, [0]))
        return problem, record[0], truth[0], observer.estimate(problem, record[0])

    return run


def against_dlsim() -> bool:
    """SciPy gets its noise ready made, and the quicker of one joint system or two in series."""
    run = ours(testbed.scenario("space_station", modes=100, steps=_STEPS))
    problem, record, truth, estimate = run()
    assert isinstance(problem.model, ModalModel)
    system, dt, K = problem.model.system, problem.model.step, SteadyState().design(problem).gain
    F, G, H = system.F, system.G, system.H
    streams = testbed.Streams(1, [0])
    loads = np.column_stack([streams.normal(f"load r{axis}8", _STEPS)[0] for axis in "xyz"])
    noise = record.measurements - truth.values @ H.T
    Phi, zero = F - K @ H @ F, np.zeros(F.shape)
    joint = np.block([[F, zero], [K @ H @ F, Phi]]), np.block([[G, 0 * K], [K @ H @ G, K]])

    def states(A: Any, B: Any, inputs: Any, start: Any) -> Any:
        nothing = np.zeros((1, len(A))), np.zeros((1, B.shape[1]))
        return dlsim((A, B, *nothing, dt), np.vstack([inputs, inputs[:1]]), x0=start)[2][1:]

    def in_series() -> Any:
        return states(Phi, K, states(F, G, loads, truth.initial) @ H.T + noise, None)

    def jointly() -> Any:
        start = np.r_[truth.initial, problem.prior_mean]
        return states(*joint, np.hstack([loads, noise]), start)[:, len(F) :]

    size = estimate.mean.std(axis=0)
    gap = max(np.abs((way() - estimate.mean) / size).max() for way in (in_series, jointly))
    own, series, together = map(best_time, (run, in_series, jointly))
    speed_up = min(series, together) / own
    print(f"100 modes, µs a step: ours {own:.2f}; dlsim {series:.1f} twice, {together:.1f} jointly")
    print(f"{speed_up:.1f} times as fast. The estimates differ by {gap:.1e} of their size.")
    return bool(gap < 1e-8 and speed_up >= LEAST_SPEED_UP)


def plant_of(modes: int) -> testbed.Scenario:
    generator, omega = np.random.default_rng(1), np.linspace(1, 50, modes)
    A = np.kron(np.eye(modes), [[0, 1], [0, 0]]) - np.kron(np.diag(omega**2), [[0, 0], [1, 0]])
    A -= np.kron(np.diag(0.01 * omega), [[0, 0], [0, 1]])
    B = np.kron(generator.normal(size=(modes, 3)), [[0], [1]])
    C = np.kron(generator.normal(size=(3, modes)), [1, 0])
    noise = {"plant_sigma": 1.0, "measurement_sigma": 0.1}
    return testbed.scenario("state_space", A=A, B=B, C=C, dt=0.05, steps=_STEPS, **noise)


def against_modes() -> bool:
    per_mode = {}
    for modes in (100, 300, 1000):
        start = time.perf_counter()
        run = ours(plant_of(modes))
        run()
        set_up, step = time.perf_counter() - start, best_time(run)
        per_mode[modes] = step / modes
        print(f"{modes:5} modes: {step:6.2f} µs a step, after {set_up:.1f} s to set up and design")
    growth = max(per_mode.values()) / per_mode[100]
    print(f"A mode costs at most {growth:.2f} times what it does among 100.")
    return growth <= MOST_GROWTH


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(not all([against_dlsim(), against_modes()]))
