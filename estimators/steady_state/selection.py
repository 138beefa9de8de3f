"""Which modes an observer keeps."""

from collections.abc import Iterable

from estimators.steady_state.plant import Plant
from estimators.steady_state.ranking import MOST_CHOSEN, Numbers
from testbed.plugins.settings import SettingError


def listed_modes(plant: Plant, numbers: list[int], keep: list[int]) -> Numbers:
    chosen = _known(plant, "modes", numbers) | _known(plant, "keep", keep)
    for mode in (mode for mode in plant.lasting if mode.number not in chosen):
        cause = f"mode {mode.number} does not decay, so the error would grow without it"
        raise SettingError("modes", f"modes must include {mode.number}: {cause}")
    return chosen


def required_modes(plant: Plant, count: int, keep: list[int], is_ranked: bool) -> Numbers:
    """Those that must be among `count` modes."""
    if not 1 <= count <= len(plant.modes):
        message = f"modes must be 1 to {len(plant.modes)}, the modes of the plant, not {count}."
        if any(len(mode.rows) > 2 for mode in plant.modes):
            message += " States that are coupled count as one; state_space splits them with modal."
        raise SettingError("modes", message)
    if is_ranked and count > MOST_CHOSEN:
        raise SettingError("modes", f"modes must be at most {MOST_CHOSEN} to choose the best")
    required = _known(plant, "keep", keep) | {mode.number for mode in plant.lasting}
    if len(required) > count:
        cause = "the modes in keep and those that do not decay"
        raise SettingError("modes", f"modes must be at least {len(required)}, for {cause}")
    return required


def lowest_modes(plant: Plant, count: int, required: Numbers) -> Numbers:
    rising = sorted(plant.modes, key=lambda mode: (mode.number not in required, mode.frequency))
    return frozenset(mode.number for mode in rising[:count])


def _known(plant: Plant, key: str, numbers: Iterable[int]) -> Numbers:
    known = [mode.number for mode in plant.modes]
    for number in (number for number in numbers if number not in known):
        span = f"Its {len(known)} modes are numbered from {min(known)} to {max(known)}."
        raise SettingError(key, f"{key}: the plant has no mode {number}. {span}")
    return frozenset(numbers)
