"""Reads NumPy's npz and npy files. Nothing in them is unpickled."""

import math
from io import BytesIO
from pathlib import Path
from typing import IO, Any
from zipfile import ZipFile

from numpy.lib import format as npy
from numpy.typing import NDArray

from testbed.io.tables.formats.allowance import Allowance
from testbed.io.tables.formats.variables import Unread, table_of_variables
from testbed.io.tables.table import Table

PICKLED = Unread("pickled, and unpickling can run code. Save it as an array of numbers or str")


def read(path: Path, content: bytes, part: str, allowance: Allowance) -> Table:
    return table_of_variables(path, variables(content, allowance), part)


def variables(content: bytes, allowance: Allowance) -> dict[str, Any]:
    if content.startswith(npy.MAGIC_PREFIX):
        return {"": _array(BytesIO(content), allowance)}
    arrays = {}
    with ZipFile(BytesIO(content)) as archive:
        for name in archive.namelist():
            if name.endswith(".npy"):
                with archive.open(name) as stream:
                    arrays[name.removesuffix(".npy")] = _array(stream, allowance)
    return arrays


def _array(stream: IO[bytes], allowance: Allowance) -> NDArray[Any] | Unread:
    is_first_version = npy.read_magic(stream) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        return PICKLED
    allowance.spend(math.prod(shape) * dtype.itemsize)
    stream.seek(0)
    array = npy.read_array(stream, allow_pickle=False)
    # A zip archive checks its sum only at the end of a member.
    if stream.read(1):
        raise ValueError("there are bytes left over after an array")
    return array
