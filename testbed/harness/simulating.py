"""`simulate`: a campaign's data as tables, for an estimator outside Python."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from testbed.harness.campaign import Campaign
from testbed.harness.chunks import chunks
from testbed.harness.origin import TOP, CampaignSource
from testbed.harness.progress import progress_bar
from testbed.harness.results import Folder
from testbed.harness.source import Source
from testbed.io.output import prepare_folder
from testbed.io.run_writer import run_writer

DATA_FILES = ("measurements.csv", "truth.csv")


class Simulation(NamedTuple):
    measurements: Path
    truth: Path
    runs: int
    steps: int
    notes: list[str]


def simulate(
    campaign: CampaignSource,
    *,
    out: Folder,
    runs: int | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    progress: bool = False,
) -> Simulation:
    """Write the measurements and the truth that `run` uses at the sweep's first point."""
    plan = Campaign.load(campaign, overrides, runs, seed)
    prepare_folder(Path(out), DATA_FILES, plan.input_files)
    with plan.origin.blaming(TOP, "scenario"):
        source = Source(plan.experiments[0])
        size = source.chunk_size(constant_gain=True)
    paths = write_data(source, list(chunks(plan.keys.runs, size)), Path(out), progress)
    return Simulation(*paths, plan.keys.runs, len(source.time), plan.first_point_notes())


def write_data(
    source: Source, parts: list[range], folder: Path, progress: bool = False
) -> tuple[Path, Path]:
    measurements_path, truth_path = (folder / name for name in DATA_FILES)
    with (
        run_writer(measurements_path) as measurements,
        run_writer(truth_path) as truth,
        progress_bar(sum(map(len, parts)), progress) as bar,
    ):
        for chunk in parts:
            records, truths = source.simulate(chunk)
            measurements.write(np.array(chunk), records)
            truth.write(np.array(chunk), truths)
            bar.update(len(chunk))
    return measurements_path, truth_path
