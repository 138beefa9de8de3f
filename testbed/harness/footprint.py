"""How much memory a campaign takes, and so how many workers fit."""

from testbed.harness.bench import Bench
from testbed.harness.campaign import Campaign
from testbed.harness.memory import free_bytes, need_memory
from testbed.harness.origin import TOP
from testbed.scores.curves import SAMPLE_RUNS

# A number of the curves is kept as a Python float in a list, and then as text.
_BYTES_A_CURVE_NUMBER = 80
_BYTES_A_CASE, _BYTES_A_PROCESS = 40_000, 150 * 2**20
# The median run is found among one number for each run.
_BYTES_A_RUN = 8


def fitting_workers(plan: Campaign, benches: list[Bench], wanted: int, may_lower: bool) -> int:
    """`wanted`, or with `may_lower` as many as fit. Raises `InputError` if they do not."""
    results = _BYTES_A_RUN * plan.keys.runs
    for case in plan.cases:
        bench = benches[case.experiment]
        curves = 7 + (4 + min(SAMPLE_RUNS, plan.keys.runs)) * bench.source.sizes[1]
        results += _BYTES_A_CASE + _BYTES_A_CURVE_NUMBER * curves * len(bench.timeline.curve_time)
    each = max(bench.chunk_bytes for bench in benches)
    if any(bench.is_timed or not bench.threaded for bench in benches):
        each += _BYTES_A_PROCESS
    fitting = int(min((free_bytes() - results) / each, wanted))
    workers = max(fitting, 1) if may_lower else wanted
    advice = f". Use --workers {fitting}." if fitting > 0 else ". Take fewer cases or shorter runs."
    with plan.origin.blaming(TOP):
        need_memory(results + workers * each, "this campaign", advice)
    return workers
