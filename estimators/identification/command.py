"""`identify`: from a recorded flight to aerodynamic derivatives."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from estimators.chain.bias_effect import bias_effects
from estimators.chain.coefficients import COEFFICIENTS, MOTION_TERMS, usual_terms
from estimators.chain.modelling import Candidates, candidates_of, regress_each
from estimators.identification import findings
from estimators.identification.findings import Identification
from estimators.identification.flight_record import Flight, flight_of
from estimators.identification.joining import reconstruct_stretches
from estimators.identification.keys import AircraftKeys
from estimators.identification.self_tuning import tuned_problems
from estimators.identification.sensor_health import sensor_health
from estimators.identification.sources import FilePath, read_aircraft, read_data, recording_of
from estimators.identification.windows import Window, Windows
from testbed import InputError
from testbed.core.quantity import names_of
from testbed.io.channels import read_channel_map
from testbed.io.json_file import FORMAT, strict, write_json
from testbed.io.output import atomic_file, prepare_folder, remove_stale_report
from testbed.io.tables import write_columns
from testbed.io.toml_file import TomlSource
from testbed.plugins.registry import load
from testbed.plugins.settings import SettingError

_TABLES = ("estimates", "coefficients", "predictions")
_FILES = ("result.json", "report.html", *(f"{name}.csv" for name in _TABLES))
_JETSTREAM = (
    "A FILEB has no geometry, so the wing and the sensors' positions are those of the report's "
    "Jetstream. Change them with --set."
)


def identify(
    data: FilePath,
    aircraft: TomlSource,
    *,
    channels: TomlSource | None = None,
    controls: FilePath | None = None,
    fit: Sequence[Window] = (),
    predict: Sequence[Window] = (),
    time: str | None = None,
    rate: float | None = None,
    overrides: Mapping[str, Any] | None = None,
    out: FilePath | None = None,
    report: bool = True,
) -> Identification:
    """Reconstruct a flight, and explain its forces and moments by stepwise regression.

    `aircraft` and `channels` are TOML files, or mappings with their keys. `fit` and `predict`
    are (from, to) pairs in seconds. Files are written only if `out` names a folder.
    """
    given = read_aircraft(aircraft, overrides or {})
    channel_map, table = read_channel_map(channels), read_data(data, controls, given.setup)
    if out is not None:
        inputs = (table.path, given.file.path, channel_map.path, controls)
        prepare_folder(Path(out), _FILES, [Path(path) for path in inputs if path])
    recording = recording_of(table, channel_map, time, rate)
    whole = recording.record.time
    windows = Windows.checked(fit, predict, whole)
    flight = flight_of(recording, windows.span(whole))
    sensors, others = names_of(recording.channels), names_of(recording.inputs)
    try:
        usual = usual_terms(sensors + others)
        candidates = candidates_of(given.keys, usual, COEFFICIENTS, [*MOTION_TERMS, *others])
    except SettingError as fault:
        raise given.error(fault) from None
    try:
        with threadpool_limits(1):  # The matrices are small, so more threads only slow them.
            found, tables = _identified(flight, given.keys, candidates, windows, whole[0])
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None
    notes = [*recording.notes, *flight.notes, *[_JETSTREAM] * bool(given.setup)]
    facts = {"data": str(data), "aircraft": given.keys.model_dump(), "channels": channel_map.keys}
    result = Identification(strict({"format": FORMAT, **found, "notes": notes, **facts}), tables)
    if out is not None:
        _write(result, Path(out), report)
    return result


def _identified(
    flight: Flight, keys: AircraftKeys, candidates: Candidates, windows: Windows, start: float
) -> tuple[dict[str, Any], dict[str, Any]]:
    windows.check_unbroken([stretch.time for stretch in flight.stretches])
    problems = tuned_problems(flight.stretches, keys, flight.measured, start)
    reconstruction = reconstruct_stretches(problems, flight.stretches, keys)
    table, fitted = reconstruction.table(), windows.fitted(flight.time) & flight.usable
    kept_back = {name: np.where(fitted, table[name], np.nan) for name in candidates}
    models = regress_each(table | kept_back, candidates, keys)
    effects = bias_effects(reconstruction, models) if keys.bias_uncertainty else {}
    predictions = [
        findings.prediction(each, reconstruction, table, models) for each in windows.predict
    ]
    density = np.diag(problems[0].model.process_noise)
    found = {
        "derivatives": findings.derivatives(models, effects),
        "fit": windows.fit,
        "predictions": [summary for summary, _ in predictions],
        "regressions": {name: model.as_json() for name, model in models.items()},
        "sensors": sensor_health(problems[0], flight.measured, reconstruction),
        "process_noise": dict(zip(keys.state_names, density, strict=True)),
    }
    fits = {f"fit.{name}": model.predict(table) for name, model in models.items()}
    histories = [columns for _, columns in predictions] or [{"time": np.empty(0)}]
    tables = {
        "estimates": findings.state_table(reconstruction),
        "coefficients": {
            name: values[fitted] for name, values in ({"time": flight.time} | table | fits).items()
        },
        "predictions": {
            name: np.concatenate([columns[name] for columns in histories]) for name in histories[0]
        },
    }
    return found, tables


def _write(result: Identification, folder: Path, report: bool) -> None:
    for name, columns in result.tables.items():
        write_columns(folder / f"{name}.csv", columns)
    write_json(folder / "result.json", result.summary)
    remove_stale_report(folder / "report.html")
    if report:
        page = load("pages", "identify")(result.summary, result.tables)
        with atomic_file(folder / "report.html") as stream:
            stream.write(page)
