"""Signals with known derivatives, and the differentiator's results as arrays of the same shape."""

import numpy as np

from testbed.testing.van_loan import van_loan


def sine(time):
    return np.array([np.sin(time), np.cos(time), -np.sin(time)])


def noise(size, sigma, seed=0):
    return sigma * np.random.default_rng(seed).standard_normal(size)


def chain_step(order, step):
    """A, and Q for a density of 1."""
    drive = np.diag(np.eye(order)[-1])
    A, _, Q = van_loan(np.eye(order, k=1), np.zeros((order, 0)), drive, step)
    return A, Q


def chain_draws(order, density, runs, length, seed=0):
    """(runs, 3, length), at steps of 1."""
    A, Q = chain_step(order, 1.0)
    kicks = noise((length, runs, order), 1, seed) @ np.linalg.cholesky(density * Q).T
    for k in range(1, length):
        kicks[k] += kicks[k - 1] @ A.T
    return kicks.transpose(1, 2, 0)[:, :3]


def means(found):
    return np.array([found.value, found.first, found.second])


def sigmas(found):
    return np.array([found.value_sigma, found.first_sigma, found.second_sigma])


def rms(errors):
    return np.sqrt(np.mean(np.square(errors), axis=-1))
