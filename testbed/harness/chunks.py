"""How many runs are taken at once. It never depends on the workers, so neither do the results."""

from testbed.errors import InputError
from testbed.plugins.constant_gain import MOST_STATES_TRACKED

_MOST_RUNS = 128
# Plain Python is slow enough that small chunks cost nothing, and they share out better.
_MOST_PLAIN_RUNS = 16
_CHUNK_BYTES = 64 * 2**20
LARGEST_RUN_BYTES = 4 * 2**30


def chunk_size(
    steps: int, states: int, channels: int, compiled: bool = True, constant_gain: bool = False
) -> int:
    """With `constant_gain`, a large model has one covariance for all steps."""
    kept = 0 if constant_gain and states > MOST_STATES_TRACKED else states**2
    # Covariances, and about 16 more numbers for each quantity in histories and scores.
    run_bytes = 8 * steps * (kept + channels**2 + 16 * (states + channels))
    if run_bytes > LARGEST_RUN_BYTES:
        raise InputError(
            f"one run of {steps:,} steps with {states} states needs {run_bytes / 2**30:.1f} GiB, "
            f"and the limit is {LARGEST_RUN_BYTES // 2**30} GiB"
        )
    return max(1, min(_CHUNK_BYTES // run_bytes, _MOST_RUNS if compiled else _MOST_PLAIN_RUNS))


def chunks(runs: int, size: int) -> list[range]:
    return [range(start, min(start + size, runs)) for start in range(0, runs, size)]
