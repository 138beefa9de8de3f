"""A Dask worker's side of a campaign.

Its jobs run in processes of their own, as they do on one machine. So time limits hold, a crash
spares the Dask worker, and no plug-in stays loaded for a later campaign.
"""

import multiprocessing
import shutil
import tempfile
import threading
from pathlib import Path
from typing import Any, NamedTuple

from testbed.errors import InputError
from testbed.harness.guard import Guard
from testbed.harness.shipment import Shipment
from testbed.harness.stoppages import Job, Stop, Stoppages
from testbed.harness.supervisor import NoWorkers, Supervisor

# A campaign that has sent nothing for this long is taken to be gone.
_IDLE_SECONDS = 120.0


class Done(NamedTuple):
    result: Any
    skipped: Any  # the runs that it left out, as `Stoppages.skipped` gives them
    stops: list[Stop]


class _Station:
    def __init__(self, token: str, shipment: Shipment) -> None:
        self._token, self._is_closed, self._busy = token, False, 0
        self._folder = Path(tempfile.mkdtemp(prefix="testbed-"))
        self._guard = Guard(self._folder)
        self._work = shipment.unpack(self._folder)
        self._idle: list[Supervisor] = []
        self._timer: threading.Timer | None = None
        multiprocessing.current_process().daemon = False  # Or it could start no process.

    def take(self) -> Supervisor:
        """With the lock held, as for `give_back` and `close`."""
        self._busy += 1
        if self._timer:
            self._timer.cancel()
        return self._idle.pop() if self._idle else Supervisor(self._work, 1, Stoppages(), self._go)

    def give_back(self, supervisor: Supervisor | None) -> None:
        self._busy -= 1
        self._idle += [supervisor] if supervisor else []
        if self._is_closed:
            self.close()
        elif not self._busy:
            self._timer = threading.Timer(_IDLE_SECONDS, forget, [self._token])
            self._timer.daemon = True
            self._timer.start()

    def close(self) -> None:
        self._is_closed = True
        if self._timer:
            self._timer.cancel()
        while self._idle:
            self._idle.pop().close()
        if not self._busy:
            self._guard.end_group()
            shutil.rmtree(self._folder, ignore_errors=True)

    def _go(self) -> None:
        if self._is_closed:
            raise InputError("the campaign was stopped")


_stations: dict[str, _Station] = {}
_lock = threading.Lock()


def do_job(token: str, shipment: Shipment | None, order: tuple[Job, list[Stop]]) -> Done | None:
    """None asks for the shipment, which this worker has not had yet."""
    job, stops = order
    with _lock:
        if token not in _stations:
            if shipment is None:
                return None
            _stations[token] = _Station(token, shipment)
        station = _stations[token]
        supervisor = station.take()
    sound = None
    try:
        supervisor.stoppages.learn(stops)
        (result,) = supervisor.results([job])
        sound = supervisor
        return Done(result, supervisor.stoppages.skipped(job), supervisor.stoppages.stops)
    except NoWorkers as reason:
        cause = str(reason) or "a plug-in has a breakpoint"
        raise InputError(f"--scheduler: a worker cannot take this campaign: {cause}") from None
    finally:
        if not sound:
            supervisor.close()
        with _lock:
            station.give_back(sound)


def forget(token: str) -> None:
    """End the campaign's processes on this worker, and remove its files."""
    with _lock:
        if station := _stations.pop(token, None):
            station.close()
