"""Without the truth: the one change to the filter that makes its innovations likeliest."""

import numpy as np

from testbed.core.arrays import Floats
from testbed.diagnosis.cause import OFF, SURE, Cause, level_cause, too
from testbed.diagnosis.error_model import ErrorModel
from testbed.diagnosis.fitting import best_of, regression
from testbed.diagnosis.recovery import Recovered
from testbed.scores.verdict import figure

# A cause must gain this much log-likelihood.
_NOTABLE = SURE**2 / 2


def refitted_causes(found: Recovered) -> list[Cause]:
    if found.knows_F[1:].mean() < 0.8 or found.misfit > 0.1:
        return []
    return _best_change(found, ErrorModel(found)) or _best_change(found, ErrorModel(found, True))


def _best_change(found: Recovered, model: ErrorModel) -> list[Cause]:
    names = [channel.name for channel in found.sample.channels]
    m = len(names)
    # Which of Q, each R and P0 a rival scales.
    rivals = [np.eye(m + 2)[0], np.r_[0, np.ones(m), 0], np.r_[1, np.ones(m + 1)]]
    rivals += [
        *np.eye(m + 2)[1 : -1 if m > 1 else 1],
        *np.eye(m + 2)[-1:][: found.sample.has_start],
    ]
    factors, likelihoods = model.best_factors(np.array(rivals))
    plain = model.filtered(np.ones((1, m + 2)), with_biases=True)
    gains = likelihoods - plain.likelihood[0]
    gains[2] -= _NOTABLE / 2  # Scaling everything is two faults at once.
    best = int(gains.argmax())
    bias = _bias(found, plain.white[0])
    if bias and bias.weight > gains[best]:
        return [bias]
    after = model.filtered(factors[best] ** rivals[best][None], with_biases=False).white[0]
    causes = _model_error(found, after[: model.runs], names)
    if gains[best] > _NOTABLE and abs(np.log(factors[best])) > np.log(OFF):
        levels = _level_causes(found, rivals[best], float(factors[best]), float(gains[best]))
        # A wrong model makes some noise level look wrong too, but not the other way round.
        causes = [c._replace(weight=c.weight + gains[best]) for c in causes] + levels
    return causes


def _bias(found: Recovered, white: Floats) -> Cause | None:
    m = white.shape[2]
    data, *signatures = np.nan_to_num(white).reshape(m + 1, -1, white.shape[1] * m)
    causes = []
    for channel, unit, signature in zip(
        found.sample.channels, found.channel_unit, signatures, strict=True
    ):
        products, sizes = (data * signature).sum(axis=1), (signature**2).sum(axis=1) + 1e-300
        bias, units = products.sum() / sizes.sum() * unit, f" {channel.unit}".rstrip()
        words = f"{channel.name!r} reads about {figure(bias)}{units} off."
        weight = products.sum() ** 2 / sizes.sum() / 2
        causes.append(Cause("sensor-bias", words, weight, [channel.name], float(bias)))
        spread = float(np.mean(products**2 / sizes))
        if len(data) > 1 and spread > 1:
            rms = float(np.sqrt((spread - 1) / sizes.mean()) * unit)
            words = (
                f"{channel.name!r} has an offset that differs by run, of {figure(rms)}{units} rms."
            )
            weight = len(data) * (spread - 1 - np.log(spread)) / 2
            causes.append(Cause("sensor-bias", words, weight, [channel.name], rms))
    best = max(causes, key=lambda cause: cause.weight)
    return best if best.weight > _NOTABLE else None


def _model_error(found: Recovered, white: Floats, names: list[str]) -> list[Cause]:
    """Innovations that the filter's earlier estimates and innovations still predict."""
    assert found.sample.mean is not None
    runs, steps, _ = white.shape
    known = np.dstack([found.sample.mean[:runs, :steps], white, np.ones((runs, steps))])
    gains = {}
    for a, name in enumerate(names):
        fit = regression("earlier", white[:, 1:, a], known[:, :-1])
        if best := best_of([fit], white[:, 1:, a], 1e-3 + found.misfit**2):
            gains[name] = best[1]
    if not gains:
        return []
    worst = max(gains, key=lambda name: gains[name])
    words = (
        f"No noise level makes the innovations of {worst!r} white: the estimates before them still "
        "predict them. The dynamics or the sensor's model is wrong, or its timing."
    )
    return [Cause("model-error", words, sum(gains.values()), list(gains))]


def _level_causes(found: Recovered, scaled: Floats, factor: float, gain: float) -> list[Cause]:
    sample, causes = found.sample, []
    if scaled[1:-1].any():
        names = [c.name for c, each in zip(sample.channels, scaled[1:-1], strict=True) if each]
        causes.append(level_cause("R", names, np.array([factor]), gain))
    if scaled[0]:
        names = [state.name for state in sample.states]
        causes.append(level_cause("Q", names, np.array([factor]), gain - 1))
    if not causes:
        words = f"P0 is {too(factor)}."
        causes.append(Cause("initial-covariance", words, gain, (), max(factor, 1 / factor)))
    return causes
