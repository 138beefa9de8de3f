"""The assertion that an estimator's errors are as large as it claims."""

from collections.abc import Iterable
from typing import Any

from testbed.core.quantity import as_names
from testbed.harness.results import Results
from testbed.harness.running import run
from testbed.plugins.settings import Settings

_FAILED_RUNS_SHOWN = 3


def assert_consistent(
    estimator: Any,
    scenario: Any,
    *,
    runs: int = 500,
    seed: int = 1,
    score_from: float | None = None,
    require: Iterable[str] | None = None,
    workers: int | None = 1,
) -> Results:
    """Run a campaign, and raise `AssertionError` unless its scores pass.

    The estimator and the scenario are each what a campaign takes as a name, or an instance. By
    default every score that applies must pass but the settling time, and NEES or NIS must be
    among them. `require` names the scores that must pass instead. Inconclusive is never a pass.
    """
    __tracebackhide__ = True
    (kind, options), (setting, parameters) = _as_keys(estimator), _as_keys(scenario)
    required = as_names(require)
    campaign = {
        "scenario": setting,
        "parameters": parameters,
        "estimator": [{"name": kind, "require": required, **options}],
        **({} if score_from is None else {"score_from": score_from}),
    }
    results = run(campaign, runs=runs, seed=seed, workers=workers)
    if complaint := _complaint(results.cases[0], required):
        raise AssertionError("\n".join(_account(results, complaint)))
    return results


def _as_keys(plugin: Any) -> tuple[Any, dict[str, Any]]:
    if isinstance(plugin, Settings):
        return type(plugin), plugin.model_dump(exclude_unset=True)
    return plugin, {}


def _complaint(case: dict[str, Any], required: list[str]) -> str | None:
    verdicts = {name: score["verdict"] for name, score in case["scores"].items()}
    applying = [name for name, verdict in verdicts.items() if verdict != "not-applicable"]
    judged = required or [name for name in applying if name != "settling_time"]
    if case["failed_runs"]:
        return f"{case['failed_runs']} of its runs failed"
    if unmet := [f"{name}: {verdicts[name]}" for name in judged if verdicts[name] != "pass"]:
        return ", ".join(unmet)
    if not required and not {"nees", "nis"} & set(judged):
        return "neither nees nor nis applies, so name the scores that must pass in `require`"
    return None


def _account(results: Results, complaint: str) -> Iterable[str]:
    case = results.cases[0]
    yield f"{case['estimator']} is not shown to be consistent on {case['scenario']} ({complaint})."
    yield f"Scores of {case['runs']} runs with seed {results.summary['seed']}:"
    for name, score in case["scores"].items():
        yield f"  {name}: {score['verdict']}. {score['reason']}"
    if case["diagnosis"]:
        yield "Likely causes:"
    for entry in case["diagnosis"]:
        yield f"  {entry['cause']}: {entry['evidence']}"
    for failure in case["failures"][:_FAILED_RUNS_SHOWN]:
        yield f"Run {failure['run']} failed: {failure['error']}"
    for note in results.summary["notes"]:
        yield f"Note: {note}"
