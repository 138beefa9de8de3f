"""Keeps the machine code of models on disk, beside Numba's cache of the kernels."""

import hashlib
from contextlib import suppress
from pathlib import Path

import numba

from testbed.errors import InputError
from testbed.io.output import atomic_bytes

_MOST_FILES = 500
_CHECK_BYTES = 32


def stored_code(key: str) -> bytes | None:
    """None if there is none, or it is damaged."""
    with suppress(OSError):
        content = _path(key).read_bytes()
        check, code = content[:_CHECK_BYTES], content[_CHECK_BYTES:]
        if hashlib.sha256(code).digest() == check:
            return code
    return None


def store_code(key: str, code: bytes) -> None:
    """The older half goes when there are too many. Nothing is kept where nothing can be written."""
    path = _path(key)
    with suppress(OSError, InputError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_bytes(path) as stream:
            stream.write(hashlib.sha256(code).digest() + code)
        if len(files := list(path.parent.glob("*.code"))) > _MOST_FILES:
            for old in sorted(files, key=lambda file: file.stat().st_mtime)[: _MOST_FILES // 2]:
                old.unlink()


def _path(key: str) -> Path:
    folder = Path(numba.config.CACHE_DIR or Path(__file__).parent / "__pycache__")
    return folder / "testbed-models" / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.code"
