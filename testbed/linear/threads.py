"""BLAS rounds differently on several threads, so what must repeat exactly runs on one."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401  The controller finds only libraries that are loaded.
from threadpoolctl import ThreadpoolController


def one_thread() -> AbstractContextManager[Any]:
    return _controller().limit(limits=1)


@cache
def _controller() -> Any:
    return ThreadpoolController()
