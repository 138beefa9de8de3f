"""The thesis's findings on reduced observers, and its question of how to mend them."""

import numpy as np

from reports.observers.cases import Observed, at_first_point
from reports.observers.finding import Finding, nees_words, response_words, settling_words
from reports.observers.tables import spillover_in_sigmas
from reports.spelling import number
from testbed.scores.verdict import EXCLUDED, count_of

_HOUR = 3600.0
# A response error that takes out half of the squared motion.
_USEFUL = 0.5**0.5
# Spillover is "far above" the noise at the first of these, and "little" at the second of the most.
_FAR_ABOVE, _LITTLE = 3.0, 0.1


def reduction_findings(observers: list[Observed]) -> list[Finding]:
    together = at_first_point(observers)
    matched = next((each for each in together if each.is_matched), None)
    reduced = [each for each in together if not each.is_matched]
    naive = next((each for each in reduced if each.option("gain") == "truncated"), None)
    mended = [each for each in reduced if each.option("gain") == "compensated"]
    findings = [_matched(matched)] if matched and reduced else []
    if naive:
        findings += [*_naive(naive, matched), *_spillover(naive)]
    if naive and mended:
        findings.append(_mended(naive, min(mended, key=lambda each: each.response[0] or np.inf)))
    return findings


def _is_consistent(observer: Observed) -> bool:
    if observer.is_struck or observer.score("nees", "verdict") not in ("pass", "fail"):
        return bool(EXCLUDED[0] < (observer.predicted.get("nees") or 0) < EXCLUDED[1])
    return bool(observer.score("nees", "verdict") == "pass")


def _matched(observer: Observed) -> Finding:
    evidence = (
        f"{observer.label} has {nees_words(observer)}. Its response error is "
        f"{response_words(observer)}, and its slowest pole's time {settling_words(observer)}."
    )
    return Finding.of("An observer with all the modes works.", evidence, _is_consistent(observer))


def _naive(naive: Observed, matched: Observed | None) -> list[Finding]:
    claims = (
        "With modes left out and the gain truncated, the observer fails and its estimates grow "
        "too large.",
        "That observer takes hours to settle.",
    )
    if not np.isfinite(naive.settling):
        return [
            Finding.of(claim, f"{naive.label} is unstable: its error grows for ever.", True)
            for claim in claims
        ]
    index = naive.index(True) or naive.index(False) or {0: np.nan}
    worst = max(index, key=lambda mode: index[mode])
    evidence = (
        f"{naive.label} has {nees_words(naive)}. Its largest J is {number(index[worst])}, in mode "
        f"{worst}; above 1 the error exceeds the motion itself."
    )
    against = f", against {settling_words(matched)} with all the modes" if matched else ""
    slowness = (
        f"Its slowest pole's time is {settling_words(naive)}{against}. Waiting does not remove the "
        f"spillover, though: the response error stays at {response_words(naive)}."
    )
    fails = not _is_consistent(naive)
    return [
        Finding.of(claims[0], evidence, fails and index[worst] > 1, fails),
        Finding.of(claims[1], slowness, naive.settling >= _HOUR),
    ]


def _spillover(observer: Observed) -> list[Finding]:
    found = observer.predicted["spillover"]
    each, total = spillover_in_sigmas(found, "each"), spillover_in_sigmas(found, "cumulative")[-1]
    findings = [
        Finding.of(
            "The modes left out put far more into the sensors than the noise that is expected.",
            f"With {count_of(len(each), 'mode')} left out, the worst channel gets {number(total)} "
            "times its noise, in rms.",
            total >= _FAR_ABOVE,
            total >= 1,
        )
    ]
    if len(each) > 2:
        least, most = (found["modes"][index] for index in (each.argmin(), each.argmax()))
        evidence = (
            f"Mode {least} adds {number(each.min())} times the noise, and mode {most} adds "
            f"{number(each.max())} times."
        )
        claim = "Some modes add so little that they could be left out."
        findings.append(Finding.of(claim, evidence, each.min() <= _LITTLE * each.max()))
    return findings


def _mended(naive: Observed, best: Observed) -> Finding:
    evidence = (
        f"{best.label} has {nees_words(best)}. Its response error is {response_words(best)}, "
        f"against {response_words(naive)} for {naive.label}."
    )
    ours, theirs = (_rms_errors(each) for each in (best, naive))
    shared = [state for state in best.modes.values() if ours.get(state) and theirs.get(state)]
    if shared:
        ratios = [ours[state] / theirs[state] for state in shared]
        evidence += (
            f" On the {count_of(len(shared), 'mode')} that both keep, its rms errors are "
            f"{number(min(ratios))} to {number(max(ratios))} times as large."
        )
    if best.score("whiteness", "verdict") == "fail":
        evidence += " Its innovations stay coloured, since the other modes are no white noise."
    is_better = (best.response[0] or np.inf) < min(naive.response[0] or np.inf, _USEFUL)
    if not is_better and "ranking" not in best.predicted:
        evidence += ' These modes miss most of the motion: try choose = "best".'
    claim = "Can a reduced observer be made to work, by allowing for the other modes?"
    is_consistent = _is_consistent(best)
    return Finding.of(claim, evidence, is_consistent and is_better, is_consistent or is_better)


def _rms_errors(observer: Observed) -> dict[str, float]:
    return dict(observer.case.get("rmse") or observer.predicted.get("rmse", {}))
