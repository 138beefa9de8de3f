"""With the truth: what really moved the states beyond the filter's F, and where they started."""

import numpy as np

from testbed.core.arrays import Floats
from testbed.diagnosis.cause import SURE, Cause, is_off, level_causes, level_weight, too
from testbed.diagnosis.fitting import Fit, best_of, means, regression, variance_after
from testbed.diagnosis.gains import diagonal
from testbed.diagnosis.recovery import Recovered
from testbed.errors import listing
from testbed.scores.verdict import figure

_FEWEST_RUNS_FOR_START = 10


def motion_causes(found: Recovered, fixed_truth: bool) -> list[Cause]:
    sample, known = found.sample, found.knows_F
    assert sample.error is not None and sample.mean is not None
    after = sample.error / found.state_unit
    before = after + found.correction
    if known.sum() < 3:
        return []
    noise = (before - np.einsum("kij,rkj->rki", found.F, np.roll(after, 1, axis=1)))[:, known]
    truth = np.roll((sample.mean + sample.error) / found.state_unit, 1, axis=1)[:, known]
    Q, P = diagonal(found.Q)[known], diagonal(found.predicted.mean(axis=0))[known]
    # The share of P⁻ below which neither the noise nor Q can be told from the regression's errors.
    floor = 2 * found.misfit**2 + found.misfit / np.sqrt(noise[..., 0].size) + 1e-10
    names, n = [state.name for state in sample.states], len(sample.states)
    faults, true, assumed = [], np.zeros(n), np.zeros(n)
    for i in np.flatnonzero((P > 0).all(axis=0)):
        unit = np.sqrt(P[:, i] if not found.is_exact else np.maximum(Q[:, i], 0) + floor * P[:, i])
        residual = noise[..., i] / unit
        lowest = floor * float(np.mean(P[:, i] / unit**2))
        true[i], assumed[i] = np.mean(residual**2), np.mean(Q[:, i] / unit**2)
        regressors = np.dstack([truth, np.ones(residual.shape)]) / unit[:, None]
        fits = [regression("truth", residual, regressors), means("shared", residual, 0)]
        fits.append(means("constant by run", residual, 1))
        if best := best_of(fits, residual, lowest + 1e-4 * true[i]):
            faults.append(_explained(*best, found, int(i), truth))
            true[i] = assumed[i] = variance_after(best[0])
        elif abs(true[i] - assumed[i]) < 3 * lowest:
            true[i] = assumed[i] = 1.0
        elif assumed[i] < lowest:
            assumed[i] = 0.0
    if faults and not fixed_truth:
        worst = max(faults, key=lambda fault: fault.weight)
        return [worst._replace(weight=sum(fault.weight for fault in faults))]
    if fixed_truth:
        return []
    start = _start(found, before[:, 0], noise, found.Q[known])
    return [*_levels(found, names, true, assumed, noise), *start]


def _levels(
    found: Recovered, names: list[str], true: Floats, assumed: Floats, noise: Floats
) -> list[Cause]:
    count = noise[..., 0].size
    factors = np.where(assumed > 0, np.maximum(true, 1e-12 * assumed) / assumed, 1.0)
    causes = level_causes("Q", names, factors, np.full(len(names), count), is_off(factors, count))
    if len(absent := np.flatnonzero((assumed <= 0) & (true > 0))):
        i, lacking = absent[0], [names[index] for index in absent]
        variance = float(np.mean(noise[..., i] ** 2) * found.state_unit[i] ** 2)
        words = (
            f"The filter has next to no process noise on {listing(lacking)}, but {names[i]!r} "
            f"gets a variance of {figure(variance)} in each step."
        )
        if not found.is_exact:
            words += " In a nonlinear model, that may be the error of linearising."
        causes.append(Cause("process-noise-too-small", words, float(count), lacking))
    return causes


def _explained(fit: Fit, gain: float, found: Recovered, i: int, truth: Floats) -> Cause:
    states, units = found.sample.states, found.state_unit
    name, size = states[i].name, None
    effects = np.abs(fit.coefficients[:-1]) * truth.std(axis=(0, 1)) if fit.name == "truth" else 0
    explained = np.sqrt(np.expm1(min(2 * gain / fit.left.size, 50)) * np.mean(fit.left**2))
    words = f"The dynamics of {name!r} are wrong: "
    if fit.name == "constant by run":
        words += "in each run it drifts steadily, as with a constant that the model lacks."
    elif found.constant_F is not None and np.max(effects) > 0.1 * explained * _unit(found, i):
        j = int(np.argmax(effects))
        size = float(-fit.coefficients[j] * units[i] / units[j])
        words += f"F[{name!r}, {states[j].name!r}] is off by about {figure(size)}."
    else:
        words += "all runs drift the same way, as with a wrong input, constant or integration."
    return Cause("model-error", words, gain, [name], size)


def _unit(found: Recovered, i: int) -> float:
    return float(np.sqrt(np.abs(np.median(found.Q[found.knows_F, i, i]))))


def _start(found: Recovered, first: Floats, noise: Floats, Q: Floats) -> list[Cause]:
    """The first prediction's error against its P⁻, each less what one step's noise adds."""
    runs, n = first.shape
    if not found.sample.has_start or runs < _FEWEST_RUNS_FOR_START:
        return []
    claimed, early = found.predicted[:, 0].mean(axis=0), slice(max(len(Q) // 10, 3))
    noise = noise[:, early].reshape(-1, n) if found.constant_F is None else noise.reshape(-1, n)
    added, prior = noise.T @ noise / len(noise), claimed - np.median(Q[early], axis=0)
    # In directions where the prior's share is as it claims, or the step's own noise hides it.
    variances, axes = np.linalg.eigh(prior + added)
    whiten = (axes / np.sqrt(np.abs(variances)))[:, variances > 1e-9 * variances.max()]
    white = first @ whiten
    ratios = np.append(np.mean(first**2, axis=0) / np.diag(prior + added), np.mean(white**2))
    counts = np.append(np.full(n, runs), white.size)
    off = is_off(ratios, counts * (SURE / 3.5) ** 2)
    if not off.any():
        return []
    share = np.sum(whiten * (prior @ whiten)) / whiten.shape[1]
    overall = max(1 + (ratios[-1] - 1) / max(share, 1e-12), 1e-6)
    names = [state.name for state, each in zip(found.sample.states, off, strict=False) if each]
    if off[-1]:
        words, factor = f"P0 is {too(overall)}", overall
    else:
        factor = ratios[np.argmax(np.abs(np.log(ratios)) * off)]
        words = f"At the first sample, the variance of {listing(names)} is {too(factor)}"
    if (np.abs(first.mean(axis=0)) > first.std(axis=0)).any():
        words += ", mostly because all runs start with the same error"
    weight = level_weight(ratios[off], counts[off])
    return [Cause("initial-covariance", f"{words}.", weight, names, float(max(factor, 1 / factor)))]
