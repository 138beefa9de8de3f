"""How many runs are taken at once. It never depends on the workers, so neither do the results."""

from collections.abc import Iterator

from testbed.errors import InputError
from testbed.plugins.constant_gain import MOST_STATES_TRACKED

# A long campaign takes larger chunks, in which the time spent in Python counts for less.
_MOST_RUNS, _MOST_RUNS_OF_MANY = 128, 512
# Plain Python is slow enough that small chunks cost nothing, and they share out better.
_MOST_PLAIN_RUNS = 16
_CHUNK_BYTES = 64 * 2**20
_TASK_BYTES, _MOST_RUNS_A_TASK, _FEWEST_TASKS = 512 * 2**20, 8192, 64
LARGEST_RUN_BYTES = 4 * 2**30


def bytes_of_a_run(steps: int, states: int, channels: int, constant_gain: bool) -> int:
    """With `constant_gain`, a large model has one covariance for all steps."""
    kept = 0 if constant_gain and states > MOST_STATES_TRACKED else states**2
    # Covariances, and about 16 more numbers for each quantity in histories and scores.
    return 8 * steps * (kept + channels**2 + 16 * (states + channels))


def chunk_size(
    steps: int, states: int, channels: int, compiled: bool = True, constant_gain: bool = False
) -> int:
    run_bytes = bytes_of_a_run(steps, states, channels, constant_gain)
    if run_bytes > LARGEST_RUN_BYTES:
        raise InputError(
            f"one run of {steps:,} steps with {states} states needs {run_bytes / 2**30:.1f} GiB, "
            f"and the limit is {LARGEST_RUN_BYTES // 2**30} GiB"
        )
    return max(1, min(_CHUNK_BYTES // run_bytes, _MOST_RUNS if compiled else _MOST_PLAIN_RUNS))


def sizes_for(runs: int, chunk: int, run_bytes: int) -> tuple[int, int]:
    """The runs of a chunk and of a task, in a campaign of compiled estimators.

    A task is several small chunks, of which only the sum is handed back.
    """
    share = runs // _FEWEST_TASKS
    chunk *= max(1, min(share, _MOST_RUNS_OF_MANY, _CHUNK_BYTES // run_bytes) // chunk)
    return chunk, chunk * max(1, min(share, _TASK_BYTES // run_bytes, _MOST_RUNS_A_TASK) // chunk)


def chunks(runs: int, size: int, first: int = 0) -> Iterator[range]:
    return (range(start, min(start + size, runs)) for start in range(first, runs, size))
