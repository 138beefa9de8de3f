"""The kit's dense systems as a strategy, for tests of accuracy, which round numbers flatter."""

from hypothesis import settings
from hypothesis import strategies as st

from testbed.testing.dense import random_system


@st.composite
def dense_systems(draw, perfect_sensors=False):
    """Stable or mildly unstable, with Q and P0 of any rank, inputs, missing values and gaps."""
    n, m = draw(st.integers(1, 5)), draw(st.integers(1, 4))
    return random_system(
        draw(st.integers(0, 2**32)),
        n=n,
        m=m,
        inputs=draw(st.integers(0, 2)),
        steps=draw(st.integers(1, 8)),
        radius=draw(st.sampled_from([0.95, 0.5, 1.0, 1.1])),
        q_rank=n - draw(st.integers(0, n)),
        r_rank=draw(st.integers(0, m - 1)) if perfect_sensors else m,
        p0_rank=n - draw(st.integers(0, n)),
        missing=draw(st.sampled_from([0.0, 0.2, 0.6])),
        longest_gap=draw(st.sampled_from([1, 3])),
    )


def repeatable(examples):
    """Hypothesis settings that try the same examples on every machine."""
    return settings(max_examples=examples, derandomize=True, deadline=None, database=None)
