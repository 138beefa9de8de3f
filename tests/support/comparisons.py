"""Ways to run a comparison, and to look at what it gives."""

from click.testing import CliRunner

import testbed
from testbed.cli.main import main

MISTUNED = {"r_scale": 2.0}


def invoke(*words):
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


def compared(old, new, **options):
    """The only case, with its checks by name."""
    (case,) = testbed.compare(old, new, **options).cases
    return case | {"checks": {check["name"]: check for check in case["checks"]}}


def named(case, outcome):
    return {name for name, check in case["checks"].items() if check["outcome"] == outcome}
