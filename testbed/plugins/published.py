"""A published result beside our own, as `testbed reproduce` shows it."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple


class Check(NamedTuple):
    name: str
    published: float | str | None  # text for a finding that has no figure
    computed: float | None
    tolerance: float | None
    agrees: bool | None  # None: there is nothing to compare
    note: str  # the reason for the tolerance
    rule: str = "within"
    known_cause: str = ""  # why a difference is to be expected

    @classmethod
    def within(
        cls, name: str, published: float, computed: Any, tolerance: float, note: str
    ) -> "Check":
        is_near = bool(abs(computed - published) <= tolerance)
        return cls(name, published, float(computed), tolerance, is_near, note)

    @classmethod
    def finding(cls, name: str, claim: str, computed: Any, holds: Any, note: str) -> "Check":
        return cls(name, claim, float(computed), None, bool(holds), note, "finding")

    @classmethod
    def out_of_reach(cls, name: str, published: float | str, why: str) -> "Check":
        return cls(name, published, None, None, None, why, "none")

    def known_to_differ(self, cause: str) -> "Check":
        return self._replace(known_cause=cause)

    def as_json(self) -> dict[str, Any]:
        status = "agrees" if self.agrees else "differs" if self.known_cause else "fails"
        note = f"{self.known_cause} {self.note}" if status == "differs" else self.note
        fields = {key: value for key, value in self._asdict().items() if key != "known_cause"}
        return fields | {
            "note": note,
            "status": "not-reproducible" if self.agrees is None else status,
        }


Study = Callable[[], Iterable[Check]]


class Report(NamedTuple):
    citation: str
    studies: Sequence[Study]
