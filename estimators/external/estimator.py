"""Starts a program once for each run, gives it the measurements, and reads its estimates."""

import os
import shlex
import shutil
import subprocess
from pathlib import Path

from pydantic import field_validator

from estimators.external.files import in_order_of, read_estimates, write_measurements, write_problem
from testbed.core.estimate import Estimate
from testbed.core.model import Problem
from testbed.core.record import Record
from testbed.errors import InputError
from testbed.plugins.command import STDERR_FILE, CommandEstimator, end_of, ending, scratch_folder
from testbed.plugins.settings import SettingError, parameter

MEASUREMENTS, ESTIMATES, PROBLEM = "{measurements}", "{estimates}", "{problem}"
_FILES = {MEASUREMENTS: "measurements.csv", ESTIMATES: "estimates.csv", PROBLEM: "problem.txt"}
_SHELL_WORDS = {"<", ">", ">>", "2>", "|", "&&"}


class External(CommandEstimator):
    """A program that reads the measurements table and writes the estimates table."""

    command: list[str] | str = parameter(
        ...,
        "The program and its arguments. {measurements}, {estimates} and {problem} become paths; "
        "without the first two, the tables go through stdin and stdout.",
    )
    smoother: bool = parameter(False, "Its estimates use later measurements too.")

    @field_validator("command")
    @classmethod
    def _as_words(cls, command: list[str] | str) -> list[str]:
        try:
            words = shlex.split(command) if isinstance(command, str) else command
        except ValueError as error:
            raise ValueError(f"command cannot be split into words: {error}") from None
        if not words or not words[0] or any("\0" in word for word in words):
            raise ValueError("command must name a program, and have no null character")
        if isinstance(command, str) and (shell := _SHELL_WORDS.intersection(words)):
            raise ValueError(
                f"command has {min(shell)!r}, but no shell runs it. "
                f"Name the tables as {MEASUREMENTS} and {ESTIMATES}, or use a script."
            )
        return words

    def check(self, problem: Problem) -> None:
        self._program()

    def files(self) -> list[Path]:
        paths = (self._folder / word for word in self.command if not Path(word).is_absolute())
        return [path for path in paths if os.path.isfile(path)]  # noqa: PTH113 (never raises)

    def is_given_the_prior(self) -> bool:
        return self._names(PROBLEM)

    def estimate(self, problem: Problem, record: Record) -> Estimate:
        if record.runs is not None:
            return self.estimate_batch(problem, record)
        with scratch_folder() as scratch:
            paths = {mark: scratch / name for mark, name in _FILES.items()}
            if self._names(PROBLEM):
                write_problem(paths[PROBLEM], problem)
                record = in_order_of(problem.model, record)
            write_measurements(paths[MEASUREMENTS], record)
            try:
                self._execute(paths, scratch / STDERR_FILE)
                return read_estimates(paths[ESTIMATES], problem.model, record.time, self.smoother)
            except InputError as error:
                # The folder's name is random, and equal campaigns must give equal messages.
                cause, said = (
                    text.replace(f"{scratch}{os.sep}", "").replace(str(scratch), ".")
                    for text in (str(error), end_of(scratch / STDERR_FILE))
                )
        failure = InputError(f"{cause}. It said: {said.splitlines()[-1]}" if said else cause)
        if "\n" in said:
            failure.add_note(f"The end of its stderr:\n{said}")
        raise failure

    def _execute(self, paths: dict[str, Path], stderr: Path) -> None:
        name, *arguments = list(self.command)
        for mark, path in paths.items():
            arguments = [word.replace(mark, str(path)) for word in arguments]
        source = Path(os.devnull) if self._names(MEASUREMENTS) else paths[MEASUREMENTS]
        sink = Path(os.devnull) if self._names(ESTIMATES) else paths[ESTIMATES]
        with source.open("rb") as given, sink.open("wb") as taken, stderr.open("wb") as said:
            words = [self._program(), *arguments]
            try:
                status = subprocess.call(
                    words, stdin=given, stdout=taken, stderr=said, cwd=self._folder
                )
            except OSError as error:
                raise InputError(f"{name} cannot be started: {error.strerror}") from None
        if status:
            raise InputError(f"{name} {ending(status)}")
        if not paths[ESTIMATES].is_file() or not paths[ESTIMATES].stat().st_size:
            place = ESTIMATES if self._names(ESTIMATES) else f"stdout, and is given no {ESTIMATES}"
            raise InputError(f"{name} wrote nothing to {place}")

    def _names(self, mark: str) -> bool:
        return any(mark in word for word in self.command[1:])

    def _program(self) -> str:
        name = self.command[0]
        beside, is_bare = (self._folder / name).absolute(), Path(name).name == name
        if found := shutil.which(name if is_bare else beside):
            return str(Path(found).absolute())
        if not beside.is_file():
            cause = f"there is no program {f'{name!r} on the PATH' if is_bare else beside}"
        elif os.access(beside, os.X_OK):
            cause = f"{name!r} is not on the PATH. For the file in this folder, write './{name}'."
        else:
            cause = f"{beside} is not executable. Put its interpreter first, or use chmod +x."
        raise SettingError("command", cause)
