"""What is said of all the cases together, and which of them a long report shows."""

from reports.cases import MOST_RMS_ERRORS, SCORE_TITLES, CaseText
from reports.spelling import NO_VALUE, one_line, shortened

_MOST_COMPARED = 8


def worst_cases(cases: list[CaseText], most: int) -> list[CaseText]:
    """No more than `most` cases, in their own order. The failing ones are chosen first."""
    chosen = sorted(cases, key=lambda case: case.urgency)[:most]
    return sorted(chosen, key=lambda case: case.index)


def selection_note(what: str, shown: list[CaseText], cases: list[CaseText]) -> str:
    if len(shown) == len(cases):
        return ""
    return (
        f"{what} {len(shown):,} of the {len(cases):,} cases, chosen with the failing ones first. "
        "summary.json has every case."
    )


def rms_comparison(cases: list[CaseText]) -> list[list[str]]:
    """The rms errors of a few cases side by side, with the header first. Else nothing."""
    states = list(dict.fromkeys(state for case in cases for state in case.rms_errors))
    if not states or not 1 < len(cases) <= _MOST_COMPARED:
        return []
    if all(case.is_predicted and not case.point for case in cases):
        return []
    return [
        ["Rms error", *(shortened(case.name, 40) for case in cases)],
        *(
            [one_line(state), *(case.rms_errors.get(state, NO_VALUE) for case in cases)]
            for state in states[:MOST_RMS_ERRORS]
        ),
    ]


def verdict_rows(cases: list[CaseText]) -> list[list[str]]:
    """With the header first."""
    rows = [
        [c.name, *(f"{score.word} {score.value}".rstrip() for score in c.scores)] for c in cases
    ]
    return [["Case", *SCORE_TITLES.values()], *rows]


def outcome(cases: list[CaseText]) -> str:
    """One sentence that counts the cases by their worst verdict."""
    phrases = {
        "fail": ("fails", "fail"),
        "inconclusive": ("is inconclusive", "are inconclusive"),
        "pass": ("passes", "pass"),
        "not-applicable": ("has no score that applies", "have no score that applies"),
    }
    verdicts = [case.worst.verdict for case in cases]
    if len(cases) == 1:
        alike = [score.title for score in cases[0].scores if score.verdict == verdicts[0]]
        which = "" if verdicts[0] == "not-applicable" else f" on {_listed(alike)}"
        return f"The estimator {phrases[verdicts[0]][0]}{which}."
    if len(set(verdicts)) == 1:
        every = "Both" if len(cases) == 2 else f"All {len(cases):,}"
        return f"{every} cases {phrases[verdicts[0]][1]}."
    counts = [
        f"{count:,} {forms[count > 1]}"
        for verdict, forms in phrases.items()
        if (count := verdicts.count(verdict))
    ]
    return f"Of {len(cases):,} cases, {_listed(counts)}."


def unmet_requirements(cases: list[CaseText]) -> list[str]:
    """For each case that has any, the required scores that did not pass."""
    return [
        f"{case.name}: {', '.join(f'{score.title} ({score.word})' for score in case.unmet)}"
        for case in cases
        if case.unmet
    ]


def likeliest_causes(cases: list[CaseText]) -> list[str]:
    return [f"{case.name}: {case.causes[0]}" for case in cases if case.causes]


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), items[-1])))
