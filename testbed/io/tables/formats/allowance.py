"""Keeps a small compressed file from unpacking to more than the size limit."""

from pathlib import Path

from testbed.errors import InputError


class Allowance:
    """The bytes that a file may still unpack to."""

    def __init__(self, path: Path, limit: int) -> None:
        self._path, self._limit = path, limit
        self.left = limit

    def spend(self, size: int) -> None:
        """Count bytes before they are allocated."""
        self.left -= size
        if self.left < 0:
            raise InputError(
                f"{self._path}: unpacked, the file is larger than the limit of "
                f"{self._limit:,} bytes."
            )
