"""Reads the bytes of a user's file, and tells binary formats by them."""

import re
from pathlib import Path

from testbed.errors import InputError

_CHUNK_BYTES = 1 << 20
_SAMPLE_BYTES = 1 << 16
_BINARY_SIGNATURES = {
    rb"PK\x03\x04.{26}[^\0]*?\.npy|\x93NUMPY": "a NumPy file",
    rb"PK\x03\x04.*opendocument\.spreadsheet": "an OpenDocument workbook",
    rb"PK\x03\x04.*xl/(work|_rels|styles|shared|theme)": "an Excel workbook (xlsx)",
    rb"PK\x03\x04": "a zip archive",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook (xls)",
    rb"MATLAB 7\.3 MAT-file|.{124}\0\x02IM": "a MATLAB 7.3 mat file",
    rb"MATLAB \d\.\d MAT-file|.{124}(\0\x01IM|\x01\0MI)": "a MATLAB mat file",
    # Version 4 has no signature, but starts with five small integers and a name.
    rb".{12}(\0{3}[\0\1]\0{3}[\2-@]|[\0\1]\0{3}[\2-@]\0{3})[A-Za-z]\w*\0": "a MATLAB mat file",
    rb"PAR1[\x00-\x08\x15]": "a Parquet file",
    rb"\x1f\x8b": "a gzip archive",
    rb"\x89HDF": "an HDF5 file",
    rb"%PDF-": "a PDF document",
}


def read_bytes(path: Path, *, limit: int) -> bytes:
    """The content of a file or pipe of at most `limit` bytes."""
    chunks, count = [], 0
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder, not a file.")
        size = path.stat().st_size
        with path.open("rb") as file:
            # A pipe has no size, so the limit is also checked while reading.
            while size <= limit and (chunk := file.read(max(size - count, _CHUNK_BYTES))):
                chunks.append(chunk)
                count += len(chunk)
                size = max(size, count)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file.") from None
    except PermissionError:
        raise InputError(f"{path}: there is no permission to read it.") from None
    except OSError as error:
        raise InputError(f"{path}: it cannot be read ({error.strerror}).") from None
    if size > limit:
        raise InputError(f"{path}: the file is larger than the limit of {limit:,} bytes.")
    return b"".join(chunks)


def binary_kind(content: bytes) -> str:
    """What a file is, as in "a Parquet file", or "" if it begins like no binary format."""
    # A zip archive lists its members at the end.
    sample = content[:_SAMPLE_BYTES] + content[-_SAMPLE_BYTES:]
    kinds = (
        kind for start, kind in _BINARY_SIGNATURES.items() if re.match(start, sample, re.DOTALL)
    )
    return next(kinds, "")
