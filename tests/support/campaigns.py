"""Small campaigns, and ways to look at what they give."""

import json

import testbed

TRACKER = {
    "states": ["position", "velocity"],
    "channels": ["range"],
    "F": [[1, 1], [0, 1]],
    "H": [[1, 0]],
    "Q": [[0.01, 0.015], [0.015, 0.03]],
    "R": [[4]],
    "x0": [0, 10],
    "P0": [[100, 0], [0, 4]],
    "dt": 1,
    "steps": 100,
}
RANDOM_WALK = TRACKER | {"states": ["level"], "F": 1, "H": 1, "Q": 1, "R": 1, "x0": 0, "P0": 4}


def linear(*estimators, parameters=TRACKER, **keys):
    estimators = [{"name": "ekf"} | estimator for estimator in estimators or [{}]]
    return {
        "scenario": "linear",
        "runs": 200,
        "parameters": parameters,
        "estimator": estimators,
    } | keys


def only_case(campaign, **options):
    (case,) = testbed.run(campaign, workers=1, **options).cases
    return case


def verdicts(case):
    return {name: score["verdict"] for name, score in case["scores"].items()}


def as_toml(campaign):
    def pairs(table):
        return [f"{json.dumps(key)} = {_value(value)}" for key, value in table.items()]

    tables = ("parameters", "sweep")
    lines = pairs({k: v for k, v in campaign.items() if k not in (*tables, "estimator")})
    for name in (name for name in tables if name in campaign):
        lines += [f"[{name}]", *pairs(campaign[name])]
    for estimator in campaign.get("estimator", []):
        lines += ["[[estimator]]", *pairs(estimator)]
    return "\n".join(lines) + "\n"


def _value(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(k)} = {_value(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_value, value)) + "]"
    return json.dumps(value)
