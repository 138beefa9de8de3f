"""A claim, whether it holds on this plant, and the figures that say so."""

from typing import NamedTuple

from reports.observers.cases import Observed
from reports.spelling import number, with_unit

_VERDICTS, _ANSWERS = ("holds", "holds in part", "does not hold"), ("yes", "in part", "no")


class Finding(NamedTuple):
    claim: str
    verdict: str
    evidence: str

    @classmethod
    def of(cls, claim: str, evidence: str, holds: bool, in_part: bool = False) -> "Finding":
        """The claim may be a question that the thesis leaves open."""
        words = _ANSWERS if claim.endswith("?") else _VERDICTS
        return cls(claim, words[0 if holds else 1 if in_part else 2], evidence)


def settling_words(observer: Observed) -> str:
    """The slowest pole's time."""
    return (
        with_unit(observer.settling, "s")
        if observer.predicted["settling_time"] is not None
        else "infinite"
    )


def nees_words(observer: Observed) -> str:
    predicted = number(observer.predicted.get("nees"))
    if observer.score("nees") is None or observer.is_struck:
        return f"a predicted NEES of {predicted}"
    verdict = {"pass": "passes", "fail": "fails"}.get(observer.score("nees", "verdict"), "is open")
    return f"a NEES of {number(observer.score('nees'))}, which {verdict} ({predicted} predicted)"


def response_words(observer: Observed) -> str:
    predicted, measured = observer.response
    share = predicted if measured is None else measured
    return "unbounded" if share is None else f"{number(100 * share)}%"
