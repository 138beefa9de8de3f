"""Finds the variables of a state-space model among all that a file holds."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from scenarios.structure.files.stored_matrices import SAVING_AN_OBJECT, read_variables
from testbed.errors import InputError, listing
from testbed.io.tables.formats.matlab import MATLAB_OBJECT
from testbed.io.tables.formats.numpy_files import PICKLED

Variables = dict[str, Any]

_SAVING = "numpy.savez('model.npz', A=A, B=B, C=C)"


def model_variables(path: Path) -> tuple[str, Variables]:
    """The variables beside A, B and C, and their prefix in a message: "" or one like "sys."."""
    variables = read_variables(path)
    if not _missing(variables):
        return "", variables
    groups = dict(_groups("", variables))
    models = [prefix for prefix, group in groups.items() if not _missing(group)]
    if len(models) == 1:
        return models[0], groups[models[0]]
    if models:
        raise InputError(
            f"{path}: there are several models, {listing(prefix[:-1] for prefix in models)}. "
            f"Save one alone, as with save('model.mat', '{models[0].partition('.')[0]}')."
        )
    raise InputError(f"{path}: {_why_no_model(groups)}")


def _groups(prefix: str, variables: Variables) -> Iterator[tuple[str, Variables]]:
    yield prefix, variables
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _groups(f"{prefix}{name}.", value)


def _missing(variables: Variables) -> list[str]:
    return [name for name in "ABC" if name not in variables and name.lower() not in variables]


def _why_no_model(groups: dict[str, Variables]) -> str:
    top = groups[""]
    if "" in top or {"format", "shape", "data"} <= top.keys():
        writer = "numpy.save" if "" in top else "scipy.sparse.save_npz"
        return (
            f"a file from {writer} holds one matrix only, but a model needs three. "
            f"Use {_SAVING} with dense matrices, or scipy.io.savemat."
        )
    prefix = min(groups, key=lambda prefix: len(_missing(groups[prefix])))
    missing = " or ".join(prefix + name for name in _missing(groups[prefix]))
    names = {f"{start}{name}": v for start, group in groups.items() for name, v in group.items()}
    if any(value is MATLAB_OBJECT for value in names.values()):
        return f"there is no matrix {missing}. The file holds {SAVING_AN_OBJECT}."
    found = f"there is no matrix {missing}. The file holds {listing(names) or 'no variables'}."
    if "arr_0" in top or any(value is PICKLED for value in top.values()):
        return f"{found} Save each matrix under its name: {_SAVING}."
    return found
