"""The cases of a summary that have a prediction, with or without measurements beside it."""

import json
from dataclasses import dataclass
from typing import Any

from reports.cases import point_text
from reports.spelling import one_line

_STRUCTURES = ("space_station", "structure", "state_space")


@dataclass(frozen=True, eq=False)
class Observed:
    case: dict[str, Any]
    campaign: dict[str, Any]

    @property
    def predicted(self) -> dict[str, Any]:
        return dict(self.case["predicted"])

    @property
    def label(self) -> str:
        return one_line(self.case["estimator"])

    @property
    def name(self) -> str:
        point = point_text(self.case["point"])
        return f"{self.label} at {point}" if point else self.label

    @property
    def is_structure(self) -> bool:
        return self.case["scenario"] in _STRUCTURES

    @property
    def is_measured(self) -> bool:
        return "scores" in self.case

    @property
    def is_struck(self) -> bool:
        """Whether the runs had one blow, and not the random loads that the observer expects."""
        usual = self.campaign["parameters"].get("excitation") if self.is_structure else None
        return bool(self._swept("excitation", "parameters.excitation", usual=usual) == "impulse")

    @property
    def modes(self) -> dict[int, str]:
        """The first state of each mode that it keeps, by the mode's number."""
        modes = sorted(self.predicted["modes"], key=lambda mode: mode["number"])
        return {mode["number"]: mode["state"] for mode in modes}

    @property
    def is_matched(self) -> bool:
        return bool(len(self.modes) == self.predicted["plant_modes"])

    @property
    def settling(self) -> float:
        time = self.predicted["settling_time"]
        return float("inf") if time is None else float(time)

    def option(self, name: str) -> Any:
        label = self.case["estimator"]
        table = next(each for each in self.campaign["estimator"] if each["label"] == label)
        return self._swept(f"{label}.{name}", usual=table.get(name))

    def score(self, name: str, part: str = "value") -> Any:
        return self.case["scores"][name][part] if self.is_measured else None

    def index(self, struck: bool) -> dict[int, float]:
        """The predicted J of each mode's amplitude. It is empty if the observer is unstable."""
        by_state = (self.predicted.get("impulse", {}) if struck else self.predicted).get(
            "index", {}
        )
        known = {number: by_state.get(state) for number, state in self.modes.items()}
        return {number: index for number, index in known.items() if index is not None}

    @property
    def response(self) -> tuple[float | None, float | None]:
        """The response error under the runs' own excitation: predicted and measured."""
        expected = self.predicted.get("impulse", {}) if self.is_struck else self.predicted
        return expected.get("response_error"), self.case.get("response_error", {}).get("value")

    def _swept(self, *keys: str, usual: Any) -> Any:
        point = self.case["point"]
        return next((point[key] for key in keys if key in point), usual)


def observers_of(summary: dict[str, Any]) -> list[Observed]:
    return [Observed(case, summary["campaign"]) for case in summary["cases"] if "predicted" in case]


def series_over(observers: list[Observed], key: str) -> list[Observed]:
    """The first observer, or the first matched one, at each value of one swept key."""
    first = min(observers, key=lambda observer: not observer.is_matched)
    if key not in first.case["point"]:
        return []

    def rest(observer: Observed) -> str:
        others = {name: value for name, value in observer.case["point"].items() if name != key}
        return json.dumps([observer.case["estimator"], others])

    series = [observer for observer in observers if rest(observer) == rest(first)]
    return sorted(series, key=lambda observer: size_of(observer.case["point"][key]))


def size_of(value: Any) -> float:
    """A swept value as a number. A list counts by its length."""
    return float(len(value) if isinstance(value, list) else value if _is_number(value) else 0)


def at_first_point(observers: list[Observed]) -> list[Observed]:
    return [each for each in observers if each.case["point"] == observers[0].case["point"]]


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)
