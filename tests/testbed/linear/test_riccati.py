"""The steady gain against python-control, closed forms and 60-digit arithmetic."""

import control
import mpmath
import numpy as np
import pytest
from scipy.linalg import block_diag, solve_discrete_lyapunov

from testbed import InputError
from testbed.linear.hidden import refuse_hidden_modes
from testbed.linear.modes import modes_of
from testbed.linear.riccati import iterated_update, steady_update
from testbed.linear.roots import accumulated
from testbed.linear.spans import Span
from testbed.linear.system import System


def drawn(seed, radius=0.95, n=5):
    draw = np.random.default_rng(seed).standard_normal
    F = draw((n, n))
    F *= radius / np.abs(np.linalg.eigvals(F)).max()
    return System(F, draw((n, 2)), draw((2, n)), draw((2, 2)))


def system(F, G, H, V):
    return System(*(np.atleast_2d(np.array(matrix, float)) for matrix in (F, G, H, V)))


def solve(plant):
    return steady_update(plant, np.ones(len(plant.F)))


def turn(angle, radius=1.0):
    return radius * np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])


@pytest.mark.parametrize("radius", [0.5, 1.0, 1.3])
@pytest.mark.parametrize("seed", range(4))
def test_the_gain_is_python_controls(seed, radius):
    plant = drawn(seed, radius)
    predictor_gain, _, _ = control.dlqe(plant.F, plant.G, plant.H, np.eye(2), plant.V @ plant.V.T)
    assert plant.F @ solve(plant).gain == pytest.approx(predictor_gain, rel=1e-7, abs=1e-9)
    assert iterated_update(plant).gain == pytest.approx(solve(plant).gain, rel=1e-7, abs=1e-9)


def test_the_gain_does_not_depend_on_units():
    plant, a, c = drawn(7, 1.0), 10.0 ** np.array([-12, 0, 9, 4, -3]), np.array([1e8, 1e-9])
    F, H = plant.F * np.outer(a, 1 / a), plant.H * np.outer(c, 1 / a)
    scaled = System(F, plant.G * a[:, None], H, plant.V * c[:, None])
    gain = steady_update(scaled, a).gain / np.outer(a, 1 / c)
    assert gain == pytest.approx(solve(plant).gain, rel=1e-11)


def exact_gain(plant):
    """By doubling on the covariances themselves, with digits to spare."""
    with mpmath.workdps(60):
        F, G, H, V = (mpmath.matrix(m.tolist()) for m in (plant.F, plant.G, plant.H, plant.V))
        A, information, P = F.T, H.T * (V * V.T) ** -1 * H, G * G.T
        for _ in range(40):
            W = (mpmath.eye(len(plant.F)) + information * P) ** -1
            A, information, P = (
                A * W * A,
                information + A * W * information * A.T,
                P + A.T * P * W * A,
            )
        return np.array((P * H.T * (H * P * H.T + V * V.T) ** -1).tolist(), float)


@pytest.mark.parametrize("noise", [1e-9, 1.0, 1e7])
def test_the_gain_is_accurate_with_light_damping_and_poor_scaling(noise):
    F = block_diag(turn(0.01, 1 - 1e-7), turn(0.0101, 1 - 1e-8))
    plant = system(F, [[0], [1], [0], [1e-6]], [1, 0, 1e4, 0], noise)
    assert solve(plant).gain == pytest.approx(exact_gain(plant), rel=1e-6, abs=0)


@pytest.mark.parametrize("ratio", [1e-16, 1e-4, 1.0, 1e12])
def test_a_random_walk_has_the_closed_form_gain(ratio):
    predicted = (ratio + np.sqrt(ratio**2 + 4 * ratio)) / 2
    gain = solve(system(1, np.sqrt(ratio), 1, 1)).gain.item()
    assert gain == pytest.approx(predicted / (predicted + 1), rel=1e-7)


def test_an_unstable_mode_without_noise_is_mirrored_into_the_unit_circle():
    assert solve(system(2, np.empty((1, 0)), 1, 1)).gain.item() == pytest.approx(1 - 1 / 4)


def test_a_perfect_sensor_gives_the_differences():
    plant = system([[1, 0.5], [0, 1]], [[0], [1]], [1, 0], np.empty((1, 0)))
    assert solve(plant).gain.ravel() == pytest.approx([1, 2])


def test_a_span_is_that_many_steps_of_the_textbook_filter():
    plant = drawn(3, 1.05)
    root = np.random.default_rng(0).standard_normal((5, 3))
    P, (F, G, H, V) = root @ root.T, (plant.F, plant.G, plant.H, plant.V)
    for _ in range(11):
        P = F @ P @ F.T + G @ G.T
        P -= P @ H.T @ np.linalg.solve(H @ P @ H.T + V @ V.T, H @ P)
    found = Span.of_step(plant).repeated(11).applied_to(root)
    assert found @ found.T == pytest.approx(P, rel=1e-8)


def test_the_steady_covariance_is_scipys():
    plant = drawn(2, 0.999)
    root = accumulated(plant.F, plant.G)
    assert root @ root.T == pytest.approx(solve_discrete_lyapunov(plant.F, plant.G @ plant.G.T))


def check(plant):
    names = list("abcdef")[: len(plant.F)]
    refuse_hidden_modes(plant, np.ones(len(names)), modes_of(plant.F, 1.0), names)


CART = [[1, 0.1], [0, 1]]


@pytest.mark.parametrize(
    ("F", "H", "named"),
    [
        (CART, [0, 1], r"mode 1 \(0 Hz, in 'a'\)"),
        (block_diag(0.5, 1.2), [1, 0], r"in 'b'\)\."),
        (block_diag(turn(0.3), turn(0.2 * np.pi)), [1, 0, 0, 0], r"2 \(0.1 Hz, in 'c', 'd'\)"),
        (block_diag(turn(0.3), turn(0.3)), [1, 0, 2, 0], "mode 1 .* mode 2"),
        (np.eye(2), [1, 1], "'a'.* 'b'"),
    ],
)
def test_an_undetectable_mode_is_named_in_any_coordinates(F, H, named):
    plant = system(F, np.eye(len(F)), H, 1)
    with pytest.raises(InputError, match=f"undetectable: .*{named}"):
        check(plant)
    T = np.random.default_rng(0).standard_normal(plant.F.shape)
    mixed = System(np.linalg.solve(T, plant.F @ T), plant.G, plant.H @ T, plant.V)
    with pytest.raises(InputError, match="undetectable"):
        check(mixed)


@pytest.mark.parametrize(
    ("F", "H"),
    [
        (CART, [1e-20, 0]),
        (block_diag(0.9999999, 1.2), [0, 1]),
        (block_diag(turn(0.3), turn(0.3001)), [1, 0, 2, 0]),
        (np.eye(2), [[1, 1], [1e-12, -1e-12]]),
    ],
)
def test_a_faint_mode_and_a_hidden_one_that_decays_are_accepted(F, H):
    plant = system(F, np.eye(len(F)), H, np.eye(len(np.atleast_2d(H))))
    assert check(plant) is None


def test_a_lasting_mode_without_noise_is_named():
    with pytest.raises(InputError, match=r"no process noise drives mode 1 \(0 Hz, in 'b'\)"):
        check(system(CART, [[1], [0]], [1, 0], 1))
