"""The covariance of coloured noise along given directions, from a regression's residuals."""

import numpy as np
from scipy.fft import dct
from scipy.special import digamma, polygamma

from testbed.core.arrays import Floats, Indices

GROWTH = 0.2
FIRST = 2
ROUNDS = 3
PRIOR = (0.6, 0.2, 0.1, 0.1)
CORNERS = 24
ROUGH = np.r_[0, np.geomspace(0.02, 20, 8)]
P0 = 0.8
CORR = 0.0


def noise_covariance(basis, residuals, breaks, along=None):
    size, rows = basis.shape
    along = basis if along is None else along
    if not residuals.any():
        return np.zeros((len(along), len(along)))
    series = np.vstack([basis, residuals] + ([] if along is basis else [along]))
    pieces = np.split(series, breaks, axis=1)
    series = np.hstack([dct(piece, norm="ortho") for piece in pieces])
    frequency = np.concatenate([np.arange(p.shape[1]) / p.shape[1] for p in pieces])
    order = np.argsort(frequency, kind="stable")
    series, frequency = series[:, order], frequency[order]
    edges = [0, len(pieces)]
    while edges[-1] < rows:
        edges.append(edges[-1] + max(FIRST, min(int(GROWTH * edges[-1]), rows // 12)))
    edges[-1] = rows
    edges = np.array(edges)
    counts = np.diff(edges)
    centre = np.add.reduceat(frequency, edges[:-1]) / counts
    grams = np.array([series[: size + 1, a:b] @ series[: size + 1, a:b].T for a, b in zip(edges[:-1], edges[1:])])
    lowest = 1 / max(p.shape[1] for p in pieces)
    position = np.log(centre + lowest)
    corner = np.geomspace(2 * lowest, 3, CORNERS)
    low = np.sin(np.pi * centre / 2) ** 2
    poles = np.log(np.vstack([low + corner[:, None] ** 2, 1 - low + np.array([[.1], [.3], [.6], [1], [2], [4]]) ** 2]))
    m = len(poles)
    pairs = (poles[:, None] - poles[None])[~np.eye(m, dtype=bool)]
    shapes = np.vstack([0 * low, -poles, poles, pairs])
    prior = np.log(np.r_[PRIOR[0], [PRIOR[1] / m] * m, [PRIOR[2] / m] * m, [PRIOR[3] / len(pairs)] * len(pairs)])
    rough_prior = np.log(np.r_[P0, [(1 - P0) / (len(ROUGH) - 1)] * (len(ROUGH) - 1)])
    K = np.minimum.outer(position, position) - position[0]
    spectrum = np.ones(len(counts))
    for it in range(ROUNDS + 1):
        total = np.tensordot(1 / spectrum, grams, 1)
        inverse = np.linalg.inv(total[:size, :size])
        w = np.r_[-inverse @ total[:size, size], 1]
        power = grams @ w @ w
        freedom = counts - np.tensordot(grams[:, :size, :size], inverse, 2) / spectrum
        if it == ROUNDS:
            break
        half = np.maximum(freedom, 1e-3) / 2
        z = np.log(np.maximum(power, 1e-12 * power.sum() / rows) / 2) - digamma(half)
        weight = polygamma(1, half) ** -0.5
        unit = weight / np.linalg.norm(weight)
        P = (np.eye(len(z)) - np.outer(unit, unit)) * weight
        e, U = np.linalg.eigh(P @ K @ P.T)
        d = (z - shapes) @ (P.T @ U)
        shrink = 1 / (1 + ROUGH[:, None] * np.maximum(e, 0))
        logp = -0.5 * (d**2 @ shrink.T) + 0.5 * np.log(shrink).sum(1) + prior[:, None] + rough_prior
        p = np.exp(logp - logp.max())
        p /= p.sum()
        fit = p.sum(1) @ shapes + K @ P.T @ U @ ((p.T @ d) * shrink * ROUGH[:, None]).sum(0)
        spectrum = np.exp(fit - fit.max())
    spectrum = spectrum * (power / spectrum).sum() / (rows - size)
    along = series[:size] if along is basis else series[size + 1 :]
    return (along * np.repeat(spectrum, counts)) @ along.T
