"""The public functions that belong to one algorithm.

They live beside it in `estimators`, which only the command line may import.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from testbed.plugins.own_packages import own_packages

if TYPE_CHECKING:
    from estimators.differentiator.command import differentiate as differentiate
    from estimators.identification.command import identify as identify
    from estimators.mopid.command import mopid as mopid
    from estimators.mopid.tracker import ModeTracker as ModeTracker
    from estimators.regression.command import regress as regress
    from estimators.smack.command import smack as smack
    from estimators.tuning.command import tune as tune

_HOMES = {
    "ModeTracker": "mopid.tracker",
    "differentiate": "differentiator.command",
    "identify": "identification.command",
    "mopid": "mopid.command",
    "regress": "regression.command",
    "smack": "smack.command",
    "tune": "tuning.command",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(name)
    with own_packages():
        return getattr(import_module(f"estimators.{_HOMES[name]}"), name)
