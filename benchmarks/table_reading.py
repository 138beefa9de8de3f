"""The time to read a million rows, against `pandas.read_csv`, for the usual ways to save them.

The clock runs from opening the file to having every column of numbers, the time in seconds and
the labels of any run column. pandas is told the separator, the decimal mark and which column
holds dates. Both have their libraries imported already, and both may use threads, so the
processor time stands beside the time on the wall.
"""

import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from tabulate import tabulate

from testbed.io.tables import read_table

ROWS, ROUNDS, TARGET = 1_000_000, 5, 2.0
_DISTINCT_ROWS = 50_000  # Repeated, since writing a million takes far longer than reading them.


def frame(channels: int, decimals: int | None = 4) -> pd.DataFrame:
    values = np.random.default_rng(1).normal(0, 10, (_DISTINCT_ROWS, channels))
    data = pd.DataFrame(values if decimals is None else values.round(decimals)).add_prefix("x")
    data.insert(0, "time", np.arange(_DISTINCT_ROWS) / 100)
    return data


def cases() -> Iterator[tuple[str, str, dict[str, Any]]]:
    """Each case's name, its text, and the options for pandas."""

    def text(data: pd.DataFrame, **options: Any) -> str:
        return str(data.to_csv(index=False, **options))

    few, dates = frame(3), {"parse_dates": ["time"]}
    yield "short decimals, 2 columns", text(frame(1)), {}
    yield "short decimals, 4 columns", text(few), {}
    yield "short decimals, 24 columns", text(frame(23)), {}
    yield "17 digits, 4 columns", text(frame(3, None)), {}
    yield "17 digits, 13 columns", text(frame(12, None)), {}
    yield "empty cells", text(few.assign(x1=few.x1.where(few.x0 > 0), x2=np.nan)), {}
    yield "CRLF", text(few, lineterminator="\r\n"), {}
    yield "Excel's UTF-8", "\ufeff" + text(few, lineterminator="\r\n").replace("x0", "x0 (°)"), {}
    yield "tabs", text(few, sep="\t"), {"sep": "\t"}
    yield "single spaces", text(few, sep=" "), {"sep": r"\s+"}
    yield "aligned with spaces", few.to_string(index=False) + "\n", {"sep": r"\s+"}
    german = {"sep": ";", "decimal": ","}
    yield "semicolons, decimal commas", text(few, **german), german
    yield "every cell quoted", text(few, quoting=1), {}
    yield "a run column", text(few.assign(run=few.index // 300)), {}
    yield "a column of words", text(few.assign(mode=np.where(few.x0 > 0, "climb", "dive"))), {}
    instants = pd.Timestamp("2024-05-17") + pd.to_timedelta(few.index * 10, "ms")
    yield "ISO dates", text(few.assign(time=instants)), dates
    yield "ISO dates, left as text by pandas", text(few.assign(time=instants)), {}
    yield "ISO dates with a zone", text(few.assign(time=instants.tz_localize("UTC"))), dates
    yield (
        "clock times, left as text by pandas",
        text(few.assign(time=instants.strftime("%T.%f"))),
        {},
    )


def read_all(path: Path) -> dict[str, Any]:
    table = read_table(path)
    columns: dict[str, Any] = {name: table.numbers(name) for name in table.names if "x" in name}
    return columns | {"time": table.seconds(), "run": table.find("run") and table.labels("run")}


def timed(job: Callable[[], Any]) -> tuple[float, float]:
    wall, processor = time.perf_counter(), time.process_time()
    job()
    return time.perf_counter() - wall, time.process_time() - processor


def main() -> int:
    rows: list[tuple[Any, ...]] = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for name, text, options in cases():
            header, body = text.encode().split(b"\n", 1)
            path.write_bytes(header + b"\n" + body * (ROWS // _DISTINCT_ROWS))
            jobs = partial(read_all, path), partial(pd.read_csv, path, **options)
            np.testing.assert_allclose(
                jobs[0]()["x0"], jobs[1]().filter(like="x0").squeeze(), 1e-11
            )
            ours, theirs = np.min([[timed(job) for job in jobs] for _ in range(ROUNDS)], axis=0)
            rows.append((name, path.stat().st_size / 1e6, ours[0], theirs[0], *(ours / theirs)))
    headers = ["case", "MB", "testbed (s)", "pandas (s)", "ratio", "in processor time"]
    print(tabulate(rows, headers, floatfmt=("", ".0f", ".2f", ".2f", ".2f", ".2f")))
    print(
        f"Best of {ROUNDS}, with pandas {pd.__version__}. The target ratio is {TARGET:g} or less."
    )
    return int(any(row[4] > TARGET for row in rows if "left as text" not in row[0]))


if __name__ == "__main__":
    sys.exit(main())
