"""The thesis's findings and questions that take a sweep to test. All use the predicted figures."""

from itertools import pairwise

from reports.observers.cases import Observed, series_over, size_of
from reports.observers.finding import Finding, nees_words, response_words, settling_words
from reports.spelling import compact, number

# The thesis says "strong", "negligible" and "marginally acceptable". These are our readings.
_STRONG, _NEGLIGIBLE, _ACCEPTABLE = 2.0, 1.25, 0.5


def trend_findings(observers: list[Observed]) -> list[Finding]:
    studies = {
        "noise_ratio": _noise_ratio,
        "modes": _mode_count,
        "added_sensors": _sensors,
        "sensors": _sensors,
        "loads": _loads,
    }
    findings = []
    for name, study in studies.items():
        for key in (name, f"parameters.{name}"):
            series = series_over(observers, key)
            sizes = [size_of(each.case["point"][key]) for each in series]
            if len(set(sizes)) == len(sizes) > 1 and _shared_modes(series):
                findings += study(series, sizes)
    return findings


def _noise_ratio(series: list[Observed], ratios: list[float]) -> list[Finding]:
    low, high, modes = series[0], series[-1], _shared_modes(series)
    span = f"From PN/MN = {compact(ratios[-1])} down to {compact(ratios[0])}"
    indices = {mode: [each.index(True)[mode] for each in series] for mode in modes}
    worst = max(modes, key=lambda mode: max(indices[mode]))
    falling = [_falls(values) for values in indices.values()]
    times = [each.settling for each in series]
    return [
        Finding.of(
            "The index J worsens strongly as PN/MN falls.",
            f"{span}, J of mode {worst} after a blow goes from {number(indices[worst][-1])} to "
            f"{number(indices[worst][0])}. J at least doubles, and without a dip, for "
            f"{sum(falling)} of {len(modes)} modes.",
            all(falling),
            any(values[0] > values[-1] for values in indices.values()),
        ),
        Finding.of(
            "The settling time grows quickly as PN/MN falls.",
            f"{span}, the slowest pole's time goes from {settling_words(high)} to "
            f"{settling_words(low)}. The shortest is {number(min(times))} s.",
            _falls(times),
            times[0] > _NEGLIGIBLE * min(times),
        ),
        Finding.of(
            "The observer is at least marginally useful at every ratio.",
            f"The largest J after a blow is {number(max(indices[worst]))}, in mode {worst}. "
            f"Under random loads it is {number(max(low.index(False).values(), default=None))} at "
            f"the lowest ratio. Useful is taken as below {_ACCEPTABLE}.",
            max(indices[worst]) < _ACCEPTABLE,
            any(max(values) < _ACCEPTABLE for values in indices.values()),
        ),
    ]


def _mode_count(series: list[Observed], counts: list[float]) -> list[Finding]:
    span, modes = f"From {counts[0]:.0f} to {counts[-1]:.0f} modes", _shared_modes(series)
    indices = {mode: [each.index(True)[mode] for each in series] for mode in modes}
    spread = {mode: max(values) / (min(values) or 1e-300) for mode, values in indices.items()}
    worst, times = max(modes, key=lambda mode: spread[mode]), [each.settling for each in series]
    steady = sum(factor <= _NEGLIGIBLE for factor in spread.values())
    return [
        Finding.of(
            "More modes hardly change each mode's J.",
            f"{span}, J of mode {worst} after a blow ranges from {number(min(indices[worst]))} to "
            f"{number(max(indices[worst]))}. It stays within a factor of {_NEGLIGIBLE} for "
            f"{steady} of the {len(modes)} modes that all cases have.",
            steady == len(modes),
            steady > 0,
        ),
        Finding.of(
            "More modes lengthen the settling time.",
            f"{span}, the slowest pole's time goes from {settling_words(series[0])} to "
            f"{settling_words(series[-1])}.",
            _falls(times[::-1]),
            times[-1] > times[0],
        ),
    ]


def _sensors(series: list[Observed], _: list[float]) -> list[Finding]:
    times = [each.settling for each in series]
    evidence = (
        f"As they are added, the slowest pole's time is {', '.join(map(settling_words, series))}, "
        f"and the response error {', '.join(map(response_words, series))}."
    )
    claim = "Do sensors at more nodes shorten the settling time?"
    return [Finding.of(claim, evidence, _falls(times), times[-1] < times[0])]


def _loads(series: list[Observed], counts: list[float]) -> list[Finding]:
    last = series[-1]
    evidence = (
        f"With loads at {', '.join(f'{count:.0f}' for count in counts)} nodes, the slowest pole's "
        f"time is {', '.join(map(settling_words, series))}, and the response error "
        f"{', '.join(map(response_words, series))}. The last has {nees_words(last)}."
    )
    is_consistent = last.is_struck or last.score("nees", "verdict") != "fail"
    is_useful = (last.response[0] or 1.0) ** 2 < _ACCEPTABLE
    claim = "Does the observer still work with loads at several nodes?"
    return [Finding.of(claim, evidence, is_consistent and is_useful, is_consistent or is_useful)]


def _shared_modes(series: list[Observed]) -> list[int]:
    return [mode for mode in series[0].modes if all(mode in each.index(True) for each in series)]


def _falls(values: list[float]) -> bool:
    """To half or less, and with no rise on the way that is worth the name."""
    is_steady = all(after <= 1.02 * before for before, after in pairwise(values))
    return is_steady and values[0] >= _STRONG * values[-1]
