"""`reproduce`: the published results of the source reports, each beside our own."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from testbed.errors import InputError, described, suggestion
from testbed.harness.progress import progress_bar
from testbed.harness.results import Folder, report_files, versions
from testbed.io.json_file import FORMAT, json_text, strict
from testbed.io.output import prepare_folder, write_result
from testbed.plugins.published import Check, Report, Study
from testbed.plugins.registry import load, registered


@dataclass(frozen=True, repr=False)
class Reproduction:
    """`summary` is result.json."""

    summary: dict[str, Any]

    @property
    def checks(self) -> list[dict[str, Any]]:
        return list(self.summary["checks"])

    @property
    def passed(self) -> bool:
        """Whether every check agrees, or differs for a reason that is known."""
        return bool(self.summary["passed"])

    def __repr__(self) -> str:
        return (
            f"<Reproduction of {len(self.checks)} results: {'' if self.passed else 'not '}passed>"
        )


def reproduce(
    name: str | None = None,
    *,
    out: Folder | None = None,
    report: bool = True,
    progress: bool = False,
) -> Reproduction:
    """Recompute the results of all five reports, or of the one with this name."""
    known = registered("published")
    if name is not None and name not in known:
        raise InputError(f"there is no report {name!r}. {suggestion(name, known)}")
    if out is not None:
        prepare_folder(Path(out), ["result.json", *report_files()])
    sources: dict[str, Report] = {
        key: load("published", key) for key in ([name] if name else known)
    }
    studies = [(key, study) for key, source in sources.items() for study in source.studies]
    checks = []
    with progress_bar(len(studies), progress, "study") as bar, threadpool_limits(1):
        for key, study in studies:
            checks += [{"report": key, **check.as_json()} for check in _checks_of(study)]
            bar.update()
    summary = {
        "format": FORMAT,
        "command": "reproduce",
        "passed": all(check["status"] != "fails" for check in checks),
        "versions": versions(),
        "reports": {key: source.citation for key, source in sources.items()},
        "checks": strict(checks),
    }
    if out is not None:
        pages = load("pages", "reproduce")(summary) if report else {}
        write_result(Path(out), json_text(summary), pages, report_files())
    return Reproduction(summary)


def _checks_of(study: Study) -> list[Check]:
    checks: list[Check] = []
    try:
        checks += study()
    except Exception as error:  # A broken estimator fails its checks, and spares the others.
        title = study.__name__.strip("_").replace("_", " ").capitalize()
        checks.append(Check(title, None, None, None, False, f"It stopped with {described(error)}."))
    return checks
