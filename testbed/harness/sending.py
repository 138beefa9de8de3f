"""Packs a campaign for a new interpreter, with whatever a script or notebook has defined."""

import io
import linecache
import marshal
from types import CodeType
from typing import Any

import cloudpickle


def sendable(value: Any) -> bytes:
    stream = io.BytesIO()
    _Pickler(stream).dump(value)
    return stream.getvalue()


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """Code keeps its file's name and lines, so that a traceback reads the same there."""
        if isinstance(value, CodeType):
            return _code, (marshal.dumps(value), linecache.getlines(value.co_filename))
        return super().reducer_override(value)


def _code(marshalled: bytes, lines: list[str]) -> CodeType:
    code: CodeType = marshal.loads(marshalled)
    linecache.cache[code.co_filename] = (len(lines), None, lines, code.co_filename)
    return code
