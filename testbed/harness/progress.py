"""The progress bar."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core.event import Listener, install_listener
from tqdm import tqdm


class _CompileNotice(Listener):
    """Says why the bar stands still while Numba compiles."""

    def __init__(self, bar: "tqdm[Any]") -> None:
        self._bar, self._depth = bar, 0

    def on_start(self, event: Any) -> None:
        self._depth += 1
        self._bar.set_description("Compiling (on first use only)")

    def on_end(self, event: Any) -> None:
        self._depth -= 1
        if not self._depth:
            self._bar.set_description("")


@contextmanager
def progress_bar(runs: int, wanted: bool, unit: str = "run") -> Iterator["tqdm[Any]"]:
    """A bar on standard error, drawn only if that is a terminal."""
    with (
        tqdm(total=runs, unit=unit, leave=False, disable=None if wanted else True) as bar,
        install_listener("numba:compile", _CompileNotice(bar)),
    ):
        yield bar
