"""What a user should know before trusting an identification, with the gravest first."""

from collections.abc import Iterator
from typing import Any

from reports.identification.tables import window_text
from reports.spelling import number, one_line, with_unit

_LARGE_NIS, _LARGE_BIAS, _POOR_R_SQUARED = 4.0, 4.0, 0.5


def remarks_of(result: dict[str, Any]) -> list[str]:
    texts = (*_of_sensors(result["sensors"]), *_of_models(result), *result["notes"])
    return [one_line(text) for text in texts]


def _of_sensors(sensors: dict[str, Any]) -> Iterator[str]:
    for name, each in sensors.items():
        if each["scale"] is not None:
            yield (
                f"Do not trust these results: {name} changes {number(each['scale'])} times as much "
                "as the other sensors imply. Check the units and signs of all of them."
            )
    for name, each in sensors.items():
        if each["wild_point"] is not None:
            yield (
                f"{name} has a wild point at {each['wild_point']:.10g} s, and perhaps more. "
                "One can spoil the fit, so empty their cells."
            )
        if each["nis"] is None or each["nis"] > _LARGE_NIS:
            yield (
                f"The filter cannot follow {name}, whose NIS is {number(each['nis'])}. Look for "
                "wild points, or a wrong unit, sign or position."
            )
        if abs(each["bias_in_prior_sigmas"] or 0) > _LARGE_BIAS:
            yield (
                f"The bias of {name}, {with_unit(each['bias'], each['unit'])}, is far larger than "
                f"expected. Check the sensors' units, or widen prior_sigma.{name}_bias."
            )
        if delay := each["delay"]:
            yield (
                f"The {name} vane seems to run {abs(delay):g} s "
                f"{'behind' if delay > 0 else 'ahead of'} the inertial sensors. Add {delay:g} to "
                "its delay in the channel map, or check its position."
            )


def _of_models(result: dict[str, Any]) -> Iterator[str]:
    for name, each in result["regressions"].items():
        if (share := each["statistics"]["r_squared"] or 0) < _POOR_R_SQUARED:
            yield (
                f"The model explains only {max(share, 0):.0%} of {name}, so its derivatives mean "
                "little. A control or a term may be missing, or the manoeuvre too gentle."
            )
    for each in result["predictions"]:
        window = window_text(each["window"])
        if each["diverged"]:
            yield f"The model diverges when it is flown from {window}."
        shares = {name: a["r_squared"] for name, a in each["coefficients"].items()}
        if poor := [name for name, share in shares.items() if (share or 0) < _POOR_R_SQUARED]:
            yield (
                f"From {window} the model misses most of the variation in {' and '.join(poor)}. "
                "The simulation shows how much that matters."
            )
    for name, each in result["regressions"].items():
        yield from (f"{name}: {text}" for text in each["warnings"])
