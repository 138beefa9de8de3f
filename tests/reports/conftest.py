"""Small results whose numbers are known, so that tests can look for them in every output."""

import pytest

from testbed.harness.results import Results
from testbed.scores.verdict import SCORE_NAMES

TIME = [float(second) for second in range(1, 41)]


class Samples:
    time = TIME
    awkward = (
        "<script>alert(1)</script>",
        "a|b",
        "$x^",
        "$x^$",
        "=1+1",
        "Höhe",
        "高度",
        "*a* _b_ `c` [d](e) ~~f~~ &amp; \\",
        "1. one",
        "- item",
        "---",
        "# head #",
        '" onerror="x',
    )

    @staticmethod
    def score(verdict="pass", value=1.0, interval=(0.9, 1.1), reason="As it should be.", **more):
        return {"verdict": verdict, "value": value, "interval": interval, "reason": reason, **more}

    def case(self, estimator="good", scores=None, **changes):
        return {
            "estimator": estimator,
            "point": {},
            "runs": 200,
            "failed_runs": 0,
            "failures": [],
            "rmse": {"height": 5.1},
            "units": {"height": "ft"},
            "scores": {name: self.score() for name in SCORE_NAMES} | (scores or {}),
            "require": [],
        } | changes

    def failing(self, estimator="bad", **changes):
        scores = {
            "nees": self.score("fail", 2564.1, (2500.0, 2630.0), "Overconfident."),
            "bias": self.score("fail", 29.2, (29.0, None), "Biased."),
        }
        return self.case(estimator, scores, **changes)

    def crashing(self, error="it broke", **changes):
        failures = [{"run": 7, "seed": 3, "error": error}]
        return self.failing(failed_runs=2, failures=failures, **changes)

    @staticmethod
    def state(rms=2.0, **changes):
        return {
            "unit": "ft",
            "mean": [0.25] * len(TIME),
            "rms": [rms] * len(TIME),
            "sigma": [2.0] * len(TIME),
            "bound": [1.5] * len(TIME),
            "samples": [[1.0] * len(TIME), [-3.0] * len(TIME)],
        } | changes

    @staticmethod
    def squares(value, low=0.8, high=1.2):
        return {"value": value, "low": [low] * len(TIME), "high": [high] * len(TIME)}

    @staticmethod
    def channel(first=0.3):
        return {"value": [first, -0.01, None], "limit": [0.05, 0.06, None]}

    @staticmethod
    def curves(**changes):
        nothing = {"states": {}, "nees": None, "nis": None, "autocorrelation": {}}
        return {"time": TIME, "scored_from": TIME[0], **nothing, **changes}

    def all_curves(self, name="height", unit="ft"):
        return self.curves(
            states={name: self.state(unit=unit)},
            nees=self.squares([1.1] * len(TIME)),
            nis=self.squares([0.9] * len(TIME)),
            autocorrelation={name: self.channel()},
        )

    def results(self, *cases, curves=None, **changes):
        campaign = {
            "description": "What it shows.",
            "score_from": None,
            "scenario": "linear",
            "parameters": {"dt": 0.5},
            "estimator": [{"name": "ekf", "gate": None}],
            "sweep": {"ekf.q_scale": [1.0, 2.0]},
        }
        summary = {
            "command": "run",
            "title": "A study",
            "source": "study.toml",
            "overrides": {},
            "seed": 3,
            "campaign": campaign,
            "notes": [],
            "versions": {"numpy": "2.0.1"},
            "cases": list(cases),
        }
        return Results(summary | changes, [curves or self.curves() for _ in cases])

    def saying(self, text, curves=None):
        """Results with this text wherever a user can put any."""
        case = self.crashing(text, estimator=text, rmse={text: 1.0}, units={text: text})
        case["scores"]["nis"]["reason"] = text
        campaign = {"description": text, "parameters": {text: text}}
        return self.results(case, curves=curves, title=text, notes=[text], campaign=campaign)


@pytest.fixture
def samples():
    return Samples()
