"""Results as strict JSON, which has no NaN or infinity."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from testbed.io.output import atomic_file

FORMAT = 1


def write_json(path: Path, data: dict[str, Any], indent: int | None = 2) -> None:
    with atomic_file(path) as stream:
        stream.write(json_text(data, indent))


def json_text(data: dict[str, Any], indent: int | None = 2) -> str:
    return json.dumps(data, indent=indent, allow_nan=False) + "\n"


def strict(value: Any, spell_out: bool = False) -> Any:
    """Plain data. A number that is not finite becomes null, or its name."""
    if isinstance(value, dict):
        return {str(key): strict(item, spell_out) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        return np.where(np.isfinite(value), value, None).tolist()  # type: ignore[call-overload]
    if isinstance(value, list | tuple):
        return [strict(item, spell_out) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return str(value) if spell_out else None
    return value if isinstance(value, str | int | float | None) else str(value)
