"""The parts of summary.json that a comparison reads, checked as they are read."""

import json
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field, ValidationError

from testbed.errors import InputError
from testbed.io.json_file import FORMAT
from testbed.io.text import read_text
from testbed.scores.verdict import Verdict

_LARGEST_FILE = 2**30


class Measure(BaseModel):
    value: float | None = None
    interval: tuple[float | None, float | None] | None = None


class StoredScore(Measure):
    verdict: Verdict
    reason: str = ""
    by_state: dict[str, float | None] = {}
    stretches: list[Measure] = []
    gated_share: float | None = None


class StoredCase(BaseModel):
    scenario: str | None
    estimator: str
    point: dict[str, Any]
    runs: int
    failed_runs: int
    rmse: dict[str, float | None]
    units: dict[str, str] = {}
    scores: dict[str, StoredScore]
    require: list[str] = []
    diagnosis: list[dict[str, Any]] = []


class StoredCampaign(BaseModel):
    score_from: float | None = None
    parameters: dict[str, Any] = {}
    estimator: list[dict[str, Any]] = []


class StoredSummary(BaseModel):
    command: str
    title: str
    seed: int | None = None
    campaign: StoredCampaign | None = None
    data: str | None = None
    truth: str | None = None
    versions: dict[str, str] = {}
    cases: list[StoredCase] = Field(min_length=1)


def read_summary(path: Path) -> StoredSummary:
    try:
        data = json.loads(read_text(path, limit=_LARGEST_FILE))
    except json.JSONDecodeError as error:
        cause = f"this is not JSON, or is cut short: {error.msg}"
        raise InputError(f"{path}, line {error.lineno}: {cause}") from None
    except RecursionError:
        data = None
    if not isinstance(data, dict) or "format" not in data:
        raise InputError(f"{path}: this is not a file of results")
    if data["format"] != FORMAT:
        raise InputError(f"{path}: format {data['format']!r} needs a later version of the testbed")
    try:
        return StoredSummary.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise InputError(f"{path}, key {place}: {first['msg'].lower()}") from None
