"""What the structures' scenarios share: a linear plant under white loads, and its prior."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from testbed import Problem, Record, Scenario, Streams, Truth
from testbed.core.arrays import Floats
from testbed.linear.modes import ModalModel, Mode, decays, largest_pole, rows_of_modes
from testbed.linear.roots import accumulated
from testbed.linear.system import System
from testbed.linear.threads import one_thread
from testbed.plugins.scenario import sample_times
from truth_models.structure.response import respond

# The prior of an unstable mode covers no more steps than it takes to grow by e to this power.
_LARGEST_GROWTH = 2.0


@dataclass(frozen=True)
class Plant:
    model: ModalModel  # what an estimator may know
    truth: System  # the same, discretised apart
    loads: Sequence[str]
    steps: int
    # If set, every run starts here and no load acts. Otherwise the start is drawn from the prior.
    start: Floats | None = None

    @cached_property
    def prior_root(self) -> Floats:
        if self.start is not None:
            return self.start[:, np.newaxis]
        return usual_motion(self.truth, self.model.modes, self.steps)


class PlantScenario(Scenario):
    @abstractmethod
    def _build(self) -> Plant: ...

    @cached_property
    def _plant(self) -> Plant:
        with one_thread():
            plant = self._build()
            _ = plant.prior_root
        return plant

    def problem(self) -> Problem:
        root = self._plant.prior_root
        with one_thread():
            return Problem(self._plant.model, np.zeros(len(root)), root @ root.T)

    def has_fixed_truth(self) -> bool:
        return self._plant.start is not None

    def simulate(self, streams: Streams) -> tuple[Record, Truth]:
        plant = self._plant
        model, truth, root = plant.model, plant.truth, plant.prior_root
        assert model.step is not None
        if plant.start is None:
            draws = streams.normal("initial state", root.shape[1])
            initial = np.array([(root * draw).sum(axis=1) for draw in draws])
            white = [streams.normal(f"load {name}", plant.steps) for name in plant.loads]
            loads = np.stack(white, axis=-1)
        else:
            initial = np.tile(plant.start, (len(streams), 1))
            loads = np.zeros((len(streams), plant.steps, len(plant.loads)))
        path, outputs = respond(truth.F, truth.G, truth.H, initial, loads)
        outputs += streams.gaussian(
            "measurement noise", model.channels, model.measurement_noise, plant.steps
        )
        time = sample_times(model.step, plant.steps)
        record = Record(time, model.channels, np.where(np.isinf(outputs), np.nan, outputs))
        return record, Truth(time, model.states, path, initial=initial)


def usual_motion(system: System, modes: Sequence[Mode], steps: int) -> Floats:
    """A root of the covariance that the loads keep up.

    A mode that does not decay has none, so it gets what they build up in about one record.
    """
    lasting = rows_of_modes([mode for mode in modes if not decays(system.F, mode)])
    fading = np.setdiff1d(np.arange(len(system.F)), lasting)
    root = np.zeros(system.F.shape)
    if len(fading):
        part = accumulated(system.F[np.ix_(fading, fading)], system.G[fading])
        root[np.ix_(fading, fading[: part.shape[1]])] = part
    if len(lasting):
        growth = math.log(max(largest_pole(system.F, lasting), 1.0))
        span = max(min(steps, _LARGEST_GROWTH / growth) if growth else steps, 2)
        part = accumulated(
            system.F[np.ix_(lasting, lasting)], system.G[lasting], round(math.log2(span))
        )
        root[np.ix_(lasting, lasting[: part.shape[1]])] = part
    return root
