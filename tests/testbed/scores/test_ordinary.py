"""The quick way to the sums, beside the general one."""

from dataclasses import fields, is_dataclass

import numpy as np
import pytest

from testbed import Estimate, Quantity, Truth
from testbed.scores import tallying
from testbed.scores.bound import Bound
from testbed.scores.ordinary import OrdinarySums
from testbed.scores.timeline import Timeline

RUNS = 7


class Bounds:
    def __init__(self, bound):
        self.of_states = lambda smoothed: bound


def batch(n, m, steps):
    rng = np.random.default_rng(n)
    time, units = np.arange(1.0, steps + 1), 10.0 ** rng.uniform(-3, 3, n)
    states = [Quantity(f"x{i}", angle=i == 1) for i in range(n)]

    def covariances(size):
        roots = rng.normal(size=(RUNS, steps, size, size + 2))
        return roots @ roots.swapaxes(2, 3)

    true, error = units * rng.normal(size=(2, RUNS, steps, n))
    parts = {
        "mean": true + error,
        "covariance": covariances(n) * np.outer(units, units),
        "innovation": rng.normal(size=(RUNS, steps, m)),
        "innovation_covariance": covariances(m),
    }
    bound = Bound(time, tuple(states), units**2 * rng.uniform(0.5, 1, (steps, n)), np.zeros(n))
    return parts, Truth(time, states, true), bound


def both_ways(monkeypatch, parts, truths, bound, **window):
    """The two tallies, and how many of the errors and innovations went the quick way."""
    channels = [f"y{a}" for a in range(parts["innovation"].shape[-1])]
    estimates = Estimate(truths.time, truths.states, channels=channels, **parts)
    arguments = estimates, truths, np.arange(RUNS), Timeline(truths.time, **window), Bounds(bound)
    quick, taken = OrdinarySums.of, []

    def counted(*given):
        taken.append(quick(*given))
        return taken[-1]

    monkeypatch.setattr(OrdinarySums, "of", counted)
    found = tallying.tally_batch(*arguments)
    monkeypatch.setattr(OrdinarySums, "of", lambda *_: None)
    return found, tallying.tally_batch(*arguments), sum(sums is not None for sums in taken)


def assert_same(found, expected, path="tally"):
    if is_dataclass(expected):
        for name in (entry.name for entry in fields(expected)):
            assert_same(getattr(found, name), getattr(expected, name), f"{path}.{name}")
    elif isinstance(expected, list):
        for own, other in zip(found, expected, strict=True):
            assert_same(own, other, path)
    elif isinstance(expected, np.ndarray):
        np.testing.assert_allclose(found, expected, rtol=1e-9, err_msg=path, strict=True)
    else:
        assert found == expected, path


@pytest.mark.parametrize(("n", "m", "steps"), [(1, 1, 1), (2, 1, 700), (3, 2, 13), (17, 5, 90)])
@pytest.mark.parametrize("is_cut", [False, True])
def test_it_gives_the_general_sums(n, m, steps, is_cut, monkeypatch):
    parts, truths, bound = batch(n, m, steps)
    window = {"score_from": steps / 3, "until": 0.9 * steps} if is_cut else {}
    found, expected, quick = both_ways(
        monkeypatch, parts, truths, None if is_cut else bound, **window
    )
    assert quick == 2
    assert_same(found, expected)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("covariance", [[1, 1], [1, 1]]),
        ("covariance", [[1, 2], [2, 1]]),
        ("covariance", [[1, 0.5], [0, 1]]),
        ("covariance", [[0, 0], [0, 1]]),
        ("covariance", [[-1, 0], [0, 1]]),
        ("covariance", [[1e-30, 0], [0, 1]]),
        ("mean", [1e80, 0]),
        ("innovation", [np.nan, 0]),
        ("innovation_covariance", [[1, 1], [1, 1]]),
    ],
)
def test_one_odd_sample_sends_its_batch_the_general_way(name, value, monkeypatch):
    parts, truths, bound = batch(2, 2, 40)
    parts[name][5, 31] = value
    found, expected, quick = both_ways(monkeypatch, parts, truths, bound)
    assert quick == 1
    assert_same(found, expected)
