"""Tables that set each prediction beside its measurement."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from reports.observers.cases import Observed, at_first_point
from reports.spelling import NO_VALUE, number, one_line, shortened, with_unit
from testbed.scores.verdict import count_of

MOST_CASES, _MOST_COLUMNS, _MOST_ROWS, _MOST_CHANNELS = 60, 10, 20, 3
# The thesis's impulse makes the energy in a channel this many times its variance under one load.
_IMPULSE_SQUARED = 1e12
_BESIDE = " Measured values stand in brackets."


class Table(NamedTuple):
    title: str
    note: str
    rows: list[list[str]]  # with the header first


def overview(observers: list[Observed]) -> Table:
    header = ["Observer", "Modes", "Slowest pole", "Transient", "Response error", "NEES", "NIS"]
    rows = [
        [
            shortened(each.name, 60),
            f"{len(each.modes)} of {each.predicted['plant_modes']}",
            with_unit(each.settling, "s") if np.isfinite(each.settling) else "unstable",
            _pair(each.predicted.get("transient_time"), each.score("settling_time"), "s"),
            _pair(*each.response, "%"),
            *(
                _pair(None if each.is_struck else each.predicted.get(score), each.score(score))
                for score in ("nees", "nis")
            ),
        ]
        for each in observers[:MOST_CASES]
    ]
    note = (
        "Both times are to 2%: of the slowest pole alone, and of the transient from the prior, "
        "which all the poles share. The response error is the rms error over the rms motion, with "
        "every mode that is left out counted in full."
    )
    if len(observers) > MOST_CASES:
        note += f" These are the first {MOST_CASES} of {len(observers):,} cases."
    return Table("Predicted performance", note + _beside(observers), [header, *rows])


def details(observers: list[Observed]) -> list[Table]:
    together = at_first_point(observers)
    reduced = next((each for each in together if "spillover" in each.predicted), None)
    ranked = next((each for each in together if "ranking" in each.predicted), None)
    tables = [_errors(together)] if not together[0].is_struck else []
    if observers[0].is_structure:
        tables += [_indices(observers[:MOST_CASES], struck) for struck in (False, True)]
    tables += [_spillover(reduced, way) for way in ("cumulative", "each") if reduced]
    tables += [_ranking(ranked)] if ranked else []
    return [table for table in tables if len(table.rows) > 1 and len(table.rows[0]) > 1]


def _errors(observers: list[Observed]) -> Table:
    observers = observers[:_MOST_COLUMNS]
    is_large = observers[0].is_structure and observers[0].predicted["plant_modes"] > 4
    keepers = Counter(
        state
        for each in observers
        for state in (each.modes.values() if is_large else each.predicted["sigma"])
    )
    rows = [
        [
            one_line(state),
            *(
                _pair(
                    each.predicted.get("rmse", {}).get(state),
                    each.case.get("rmse", {}).get(state),
                    one_line(each.case["units"].get(state, "")),
                )
                for each in observers
            ),
        ]
        for state, _ in keepers.most_common(_MOST_ROWS)
    ]
    note = "The true error on the whole plant, with the states that most observers keep first."
    header = ["State", *(shortened(each.name, 40) for each in observers)]
    return Table("Rms errors of the same states", note + _beside(observers), [header, *rows])


def _indices(observers: list[Observed], struck: bool) -> Table:
    keepers = Counter(mode for each in observers for mode in each.index(struck))
    modes = sorted(mode for mode, _ in keepers.most_common(_MOST_COLUMNS))
    measured = [each for each in observers if each.is_struck == struck]

    def cell(each: Observed, mode: int) -> str:
        found = each.case.get("index", {}) if each in measured else {}
        return _pair(each.index(struck).get(mode), found.get(each.modes.get(mode)))

    rows = [[shortened(each.name, 60), *(cell(each, mode) for mode in modes)] for each in observers]
    how = "one blow by the first load" if struck else "random loads"
    note = (
        "The squared error of a mode's amplitude over its squared motion. An estimate of 0 gives 1."
    )
    header = ["Observer", *(f"Mode {mode}" for mode in modes)]
    return Table(f"Index J, with {how}", note + _beside(measured), [header, *rows])


def _spillover(observer: Observed, way: str) -> Table:
    found = observer.predicted["spillover"]
    modes, shown = found["modes"], slice(_MOST_CHANNELS if "first_load" in found else 0)
    in_sigmas = spillover_in_sigmas(found, way)
    energies = _IMPULSE_SQUARED * np.array(found.get("first_load", found["all_loads"])[way], float)
    picked = list(range(len(modes)))
    if len(picked) > _MOST_ROWS and way == "each":
        picked = sorted(np.argsort(-in_sigmas, kind="stable")[:_MOST_ROWS].tolist())
    elif len(picked) > _MOST_ROWS:
        picked = [*picked[: _MOST_ROWS - 1], picked[-1]]
    rows = [
        [
            str(modes[i]) if way == "each" else f"{i + 1}, up to mode {modes[i]}",
            *map(number, [*energies[i, shown], in_sigmas[i]]),
        ]
        for i in picked
    ]
    header = [
        "Mode left out" if way == "each" else "Modes left out",
        *(f"E of {one_line(channel)}" for channel in found["channels"][shown]),
        "Rms / noise",
    ]
    note = f"What {observer.name} does not expect. "
    if "first_load" in found:
        note += "E is the integral of its square after the thesis's blow by the first load. "
    note += "The last column is its rms under random loads, in the worst channel's noise sigmas."
    if len(picked) < len(modes) and way == "each":
        note += f" These are the largest {len(picked)} of {len(modes)}."
    return Table(f"Spillover, {'by mode' if way == 'each' else way}", note, [header, *rows])


@np.errstate(all="ignore")
def spillover_in_sigmas(found: dict[str, Any], way: str) -> Any:
    """For each row, the rms in the worst channel over that channel's noise."""
    ratios = np.array(found["all_loads"][way], float) / np.array(found["noise_variance"], float)
    return np.sqrt(np.fmax.reduce(ratios, axis=1))


def _ranking(observer: Observed) -> Table:
    ranking = observer.predicted["ranking"]
    rows = [
        [
            str(mode["number"]),
            with_unit(mode["frequency_hz"], "Hz"),
            _pair(mode["cost"], None, "%"),
            "kept" if mode["number"] in observer.modes else "left out",
        ]
        for mode in ranking[: max(_MOST_ROWS, len(observer.modes) + 5)]
    ]
    note = (
        "The cost is what leaving a mode out adds to the compensated observer's squared response "
        f"error, as a share of the squared motion, with the other modes of {observer.name} kept. "
        f"Of {count_of(len(ranking), 'mode')} ranked, these cost most. Below zero, the "
        "observer is better off without the mode."
    )
    return Table("Modes by cost", note, [["Mode", "Frequency", "Cost", "Choice"], *rows])


def _pair(predicted: float | None, measured: float | None, unit: str = "") -> str:
    def spelt(value: float | None) -> str:
        if value is None:
            return NO_VALUE
        return f"{number(100 * value)}%" if unit == "%" else with_unit(value, unit)

    return spelt(predicted) if measured is None else f"{spelt(predicted)} ({spelt(measured)})"


def _beside(observers: list[Observed]) -> str:
    return _BESIDE if any(each.is_measured for each in observers) else ""
