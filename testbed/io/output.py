"""Writes results so that nothing is lost: whole files or none, and never over an input."""

import glob
import os
import re
import secrets
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TextIO, TypeVar

from testbed.errors import InputError

# Every report holds this, which tells a stale one of ours from a user's file of the same name.
REPORT_MARK = "Written by estimator-testbed"

_LONGEST_FILE_STEM = 60

Stream = TypeVar("Stream", TextIO, BinaryIO)


def prepare_folder(folder: Path, names: Iterable[str], inputs: Iterable[Path] = ()) -> None:
    """Make the folder, and check now that these files can be written in it later."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"{folder}: this folder cannot be written: {cause}") from None
    sources = [path for path in inputs if path.exists()]
    for target in (folder / name for name in names):
        if target.is_dir():
            raise InputError(f"{target}: a folder stands where this file is to be written")
        if target.exists() and any(target.samefile(source) for source in sources):
            raise InputError(f"{target}: this is an input, so choose another output folder")


@contextmanager
def atomic_file(path: Path) -> Iterator[TextIO]:
    """A text file that replaces `path` only once it is complete."""
    with _replacing(path) as partial, _synced(_text_file(partial)) as stream:
        yield stream


@contextmanager
def atomic_bytes(path: Path) -> Iterator[BinaryIO]:
    with _replacing(path) as partial, _synced(partial.open("xb")) as stream:
        yield stream


def write_together(
    folder: Path, texts: Mapping[str, Iterable[str]], reports: Iterable[str] = ()
) -> None:
    """Replace these files, in this order, but only once all are complete.

    Any of the `reports` that is not among them is stale, and is removed.
    """
    with ExitStack() as stack:
        for name, pieces in reversed(list(texts.items())):
            with _synced(_text_file(stack.enter_context(_replacing(folder / name)))) as stream:
                stream.writelines(pieces)
    for name in set(reports) - set(texts):
        remove_stale_report(folder / name)


def write_result(folder: Path, result: str, pages: Mapping[str, str], names: Iterable[str]) -> None:
    """result.json and its pages. Of the pages `names`, those that are not given are removed."""
    texts = {name: [text] for name, text in {**pages, "result.json": result}.items()}
    write_together(folder, texts, names)


def remove_partial_files(folder: Path, names: Iterable[str]) -> None:
    """Those that a killed command left. The caller must hold the folder's lock."""
    for name in names:
        for path in folder.glob(f".{glob.escape(name)}.{'[0-9a-f]' * 8}.partial"):
            path.unlink(missing_ok=True)


@contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    partial = path.with_name(f".{path.name}.{secrets.token_hex(4)}.partial")
    try:
        yield partial
        partial.replace(path)
    except OSError as error:
        raise InputError(f"{path}: this file cannot be written: {error.strerror}") from None
    finally:
        with suppress(OSError):
            partial.unlink()


def _text_file(path: Path) -> TextIO:
    return path.open("x", encoding="utf-8", errors="backslashreplace", newline="")


@contextmanager
def _synced(stream: Stream) -> Iterator[Stream]:
    with stream:
        yield stream
        stream.flush()
        os.fsync(stream.fileno())


def remove_stale_report(path: Path) -> None:
    """An earlier report would contradict the new results."""
    if path.is_file() and REPORT_MARK.encode() in path.read_bytes():
        path.unlink()


def file_stem(label: str) -> str:
    """A label as the name of a file that stays in its folder on any system."""
    stem = re.sub(r'[\x00-\x1f<>:"/\\|?*]|^\.', "_", label.strip())[:_LONGEST_FILE_STEM]
    is_device = re.fullmatch(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", stem, re.IGNORECASE)
    return f"_{stem}" if is_device else stem
