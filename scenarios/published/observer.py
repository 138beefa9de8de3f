"""Jackson's thesis. Its station's modes were never published, so only its findings are tested."""

from collections.abc import Iterator
from typing import Any

import testbed
from testbed.plugins.published import Check, Report

_STRONG = "On our look-alike station. Twice is taken as strong."


def _index(case: dict[str, Any]) -> float:
    """J of the first mode's amplitude, after one blow."""
    return float(next(iter(case["predicted"]["impulse"]["index"].values())))


def _settling(case: dict[str, Any]) -> float:
    return float(case["predicted"]["settling_time"])


def _the_noise_ratio() -> Iterator[Check]:
    low, *_, high = testbed.analyse("station_noise_ratio").cases
    for name, figure in (("J of mode 7", _index), ("Settling time", _settling)):
        ratio = figure(low) / figure(high)
        title = f"{name} at PN/MN = 1e9, over that at 1e12"
        yield Check.finding(title, "much larger", ratio, ratio >= 2, _STRONG)


def _the_number_of_modes() -> Iterator[Check]:
    few, *_, many = cases = testbed.analyse("station_mode_count").cases
    ratio = _settling(many) / _settling(few)
    why = "On our look-alike station."
    yield Check.finding(
        "Settling time with 10 modes, over that with 3", "larger", ratio, ratio > 1, why
    )
    spread = max(map(_index, cases)) / min(map(_index, cases))
    yield Check.finding(
        "J of mode 7, largest over least, for 3 to 10 modes",
        "constant",
        spread,
        spread <= 1.25,
        "Within a factor of 1.25 is taken as constant.",
    ).known_to_differ("It does not hold on our station.")


def _a_mode_left_out() -> Iterator[Check]:
    observers: list[dict[str, Any]] = [
        {"label": "matched"},
        {"label": "naive", "modes": 3, "gain": "truncated"},
    ]
    keys = {"scenario": "space_station", "runs": 200, "score_from": 200.0}
    keys["parameters"] = {"modes": 4, "steps": 8000}
    keys["estimator"] = [{"name": "steady_state", **options} for options in observers]
    matched, naive = testbed.run(keys).cases
    nees = matched["scores"]["nees"]
    why = "Its NEES must pass, over 200 runs."
    yield Check.finding(
        "NEES with all the modes", "it works", nees["value"], nees["verdict"] == "pass", why
    )
    error = naive["response_error"]["value"]
    name, why = (
        "Error over the motion, with one mode left out",
        "Above 1 it is worse than no estimate.",
    )
    yield Check.finding(name, "excessive", error, error > 1, why)
    yield Check.finding(
        "Its settling time (s)",
        "hours",
        _settling(naive),
        _settling(naive) >= 3600,
        "One hour or more.",
    ).known_to_differ("On our station its poles are hardly slower. It is the spillover that stays.")
    yield Check.out_of_reach(
        "The values of J and of the settling time",
        "its figures",
        "The station's frequencies and mode shapes were never published.",
    )


REPORT = Report(
    "Jackson, Utilization of a Kalman Observer with Large Space Structures (1988)",
    [_the_noise_ratio, _the_number_of_modes, _a_mode_left_out],
)
