"""A testbed that says whether a state estimator can be trusted, and if not, why not.

The names here are the public interface. Each loads on first use, so that importing the package
is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from testbed.cli.algorithms import ModeTracker as ModeTracker
    from testbed.cli.algorithms import differentiate as differentiate
    from testbed.cli.algorithms import identify as identify
    from testbed.cli.algorithms import mopid as mopid
    from testbed.cli.algorithms import regress as regress
    from testbed.cli.algorithms import smack as smack
    from testbed.cli.algorithms import tune as tune
    from testbed.comparison.command import compare as compare
    from testbed.core.estimate import Estimate as Estimate
    from testbed.core.model import Model as Model
    from testbed.core.model import Problem as Problem
    from testbed.core.quantity import Quantity as Quantity
    from testbed.core.record import Record as Record
    from testbed.core.record import Truth as Truth
    from testbed.core.streams import Streams as Streams
    from testbed.errors import InputError as InputError
    from testbed.harness.analysing import analyse as analyse
    from testbed.harness.filtering import filter as filter
    from testbed.harness.replaying import replay as replay
    from testbed.harness.reproducing import reproduce as reproduce
    from testbed.harness.results import Results as Results
    from testbed.harness.running import run as run
    from testbed.harness.scoring import score as score
    from testbed.harness.simulating import simulate as simulate
    from testbed.harness.suite import suite as suite
    from testbed.plugins.catalogue import catalogue as catalogue
    from testbed.plugins.catalogue import describe as describe
    from testbed.plugins.estimator import Estimator as Estimator
    from testbed.plugins.estimator import ModelEstimator as ModelEstimator
    from testbed.plugins.registry import estimator as estimator
    from testbed.plugins.registry import scenario as scenario
    from testbed.plugins.scenario import Scenario as Scenario
    from testbed.plugins.settings import parameter as parameter
    from testbed.plugins.stepping import StepEstimator as StepEstimator

_HOMES = {
    "Estimate": "core.estimate",
    "Estimator": "plugins.estimator",
    "InputError": "errors",
    "ModeTracker": "cli.algorithms",
    "Model": "core.model",
    "ModelEstimator": "plugins.estimator",
    "Problem": "core.model",
    "Quantity": "core.quantity",
    "Record": "core.record",
    "Results": "harness.results",
    "Scenario": "plugins.scenario",
    "StepEstimator": "plugins.stepping",
    "Streams": "core.streams",
    "Truth": "core.record",
    "analyse": "harness.analysing",
    "catalogue": "plugins.catalogue",
    "compare": "comparison.command",
    "describe": "plugins.catalogue",
    "differentiate": "cli.algorithms",
    "estimator": "plugins.registry",
    "filter": "harness.filtering",
    "identify": "cli.algorithms",
    "mopid": "cli.algorithms",
    "parameter": "plugins.settings",
    "regress": "cli.algorithms",
    "replay": "harness.replaying",
    "reproduce": "harness.reproducing",
    "run": "harness.running",
    "scenario": "plugins.registry",
    "score": "harness.scoring",
    "simulate": "harness.simulating",
    "smack": "cli.algorithms",
    "suite": "harness.suite",
    "tune": "cli.algorithms",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'testbed' has no attribute {name!r}")
    return getattr(import_module(f"testbed.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(_HOMES)
