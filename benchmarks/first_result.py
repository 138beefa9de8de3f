"""The wait for a first result: from a cold cache beside dynamax, and from a warm one."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

import numpy as np
from tabulate import tabulate

from benchmarks.commands import ONE_FILTER, campaign, python
from benchmarks.race_cases import CASES, FLIGHT_DT
from benchmarks.timing import alternating
from testbed import Streams

ROUNDS, MOST_OVER_IMPORTS = 3, 2.0
LIBRARIES = (
    "numpy, scipy.linalg, scipy.special, numba, casadi, pydantic.main, click, tabulate, tqdm"
)

# Each script has the aircraft's model and one record, and nothing compiled.
OURS = """
import numpy as np, testbed
from testbed.flight import airframe, jetstream
from testbed.flight.model import flight_model

given = np.load("flight.npz")
frame = airframe.Airframe(**jetstream.MASS_AND_INERTIA, **jetstream.geometry())
model = flight_model(frame, given["biased"].tolist(), given["density"], given["sigma"], ())
record = testbed.Record(given["time"], model.channels, given["z"])
testbed.estimator("ekf").estimate(testbed.Problem(model, given["x0"], given["P0"]), record)
"""
DYNAMAX = """
import numpy as np, types
from benchmarks import race_dynamax as peer

given = dict(np.load("flight.npz"))
model = peer.aircraft(types.SimpleNamespace(**given))
run = peer.compiled(*model, given["x0"], given["P0"], np.diag(given["sigma"] ** 2), False)
run(given["z"][None], given["Q"])
"""


def save_flight(path: Path) -> None:
    case = CASES["aircraft"]
    scenario = case.scenario()
    problem, record = scenario.problem(), scenario.simulate(Streams(1, [0]))[0][0]
    model, by_hand = problem.model, case.by_hand(problem)
    np.savez(
        path,
        **{name: getattr(by_hand, name) for name in ("A", "C", "gyroscopic", "lever", "flow")},
        biased=[model.channels[k].name for k in model.parameters.biased],
        density=np.diag(model.process_noise),
        sigma=np.sqrt(np.diag(model.measurement_noise)),
        Q=by_hand.move(problem.prior_mean.copy())[2],
        dt=FLIGHT_DT,
        time=record.time,
        z=record.measurements,
        x0=problem.prior_mean,
        P0=problem.prior_covariance,
    )


def main(folder: Path) -> bool:
    save_flight(folder / "flight.npz")
    (folder / "one.toml").write_text(ONE_FILTER)

    def cold(script: str) -> None:
        python(folder, "-c", script, variables={"NUMBA_CACHE_DIR": mkdtemp(dir=folder)})

    works: dict[str, Callable[[], object]] = {
        "A new 33-state model, cold": partial(cold, OURS),
        "The same in dynamax": partial(cold, DYNAMAX),
        "Importing the libraries": partial(python, folder, "-c", f"import {LIBRARIES}"),
        "1000 runs of one filter, warm": partial(campaign, folder, "one.toml", 1000),
        "1000 runs of the demo's 12 cases, warm": partial(campaign, folder, "falling_object", 1000),
    }
    for work in works.values():
        work()
    ours, dynamax, imports, one, demo = times = alternating(list(works.values()), ROUNDS)[:, 0]
    ratios = [ours / dynamax, None, None, one / imports, demo / imports]
    rows = zip(works, times, ratios, strict=True)
    print(tabulate(rows, ["", "s", "over dynamax, or the imports"], floatfmt=".2f"))
    print(f"The targets are under 1, and at most {MOST_OVER_IMPORTS:g}.")
    return bool(ours < dynamax and max(one, demo) <= MOST_OVER_IMPORTS * imports)


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        sys.exit(0 if main(Path(name)) else 1)
