"""Files like those that the manual's commands take a user to have."""

from pathlib import Path

import numpy as np
import pandas as pd

import testbed
from testbed.core.quantity import names_of
from testbed.flight import jetstream
from testbed.flight.quantities import GRAVITY
from tests.support.flutter import flight

# By page, the other people's recordings that it names.
RECORDED = {
    "derivatives.md": ["citation/flight.csv"],
    "flight-records.md": ["citation/flight.csv", "x8_uav/TestLog2.mat"],
    "differentiating.md": ["x8_uav/TestLog2.mat"],
}


def general_tables():
    rng, time = np.random.default_rng(0), np.arange(1, 501) / 10
    alpha, q, elevator, noise = rng.normal(size=(4, 500))
    columns = {"time": time, "alpha": alpha, "q": q, "elevator": elevator}
    columns |= {"Cm": q - alpha + 0.1 * noise, "pitch_rate": np.sin(time) + 0.01 * noise}
    table = pd.DataFrame(columns | {"heading": (20 * time + 0.1 * noise) % 360})
    table.to_csv("flight.csv", index=False)
    table.to_excel("flights.xlsx", sheet_name="Climb", index=False)
    pd.DataFrame({"volts": time, "load": 3 * time + noise}).to_csv("calibration.csv", index=False)


def flutter_tables():
    flown = flight("dast", duration=6.0, damping_history="steady")
    columns = {"wing_tip": flown.outputs[:, 0], "aileron": flown.inputs[:, 0]}
    pd.DataFrame({"time": flown.time, **columns}).to_csv("flight.csv", index=False)
    shaken = flight("f16", duration=10.0).outputs
    force = np.random.default_rng(0).normal(size=len(shaken))
    pd.DataFrame({"left": shaken[:, 0], "right": shaken[:, 1], "force": force}).to_csv(
        "vibration.csv", index=False
    )


def hoff_files():
    def write(name, *rows):
        Path(name).write_text("".join(" ".join(map(str, row)) + "\n" for row in rows))

    scenario = testbed.scenario("aircraft", duration=12.0)
    problem, record = scenario.problem(), scenario.simulate(testbed.Streams(1, [0]))[0][0]
    read = dict(zip(names_of(record.channels), record.measurements.T, strict=True))
    inputs = dict(zip(names_of(record.inputs), record.input_values.T, strict=True))
    read["az"] = -read["az"] - GRAVITY * np.cos(read["theta"]) * np.cos(read["phi"])
    count, frame, model = len(record.time), jetstream.MASS_AND_INERTIA, problem.model
    write("FILEA.DAT", *np.column_stack([*read.values(), inputs["thrust"], np.zeros(count)]))
    noises = np.diag(model.measurement_noise), 0.04 * np.diag(model.process_noise)
    last = count, 0.04, 25.59, *(frame[key] for key in ("ix", "iy", "iz", "ixz", "mass")), 0.0633
    write("FILEB.DAT", problem.prior_mean, *noises, np.diag(problem.prior_covariance), last)
    nine = record.measurements[:, :9]
    write("FILEC.DAT", (0.05, 5000), *np.eye(4), (count, 9, 0.04, 15, 5334, 42657), *nine)
    write("FILED.DAT", *inputs["elevator"][:, np.newaxis])
    write("REGRES.DAT", (count, 6, 3), *nine)


MADE = {
    "differentiating.md": general_tables,
    "reading-files.md": general_tables,
    "regression.md": general_tables,
    "mopid-command.md": flutter_tables,
    "report-files.md": hoff_files,
}
