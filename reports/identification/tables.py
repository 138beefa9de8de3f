"""The tables of an identification, each with its header as the first row."""

from typing import Any

from reports.spelling import NO_VALUE, number, one_line, with_unit

Rows = list[list[str]]

OUTPUT_UNITS = {"alpha": "rad", "beta": "rad", "p": "rad/s", "q": "rad/s", "r": "rad/s"}
CONVENTION = (
    "Derivatives are in body axes and per radian. The rates p and r are scaled by span / (2 V), "
    "and q and alpha_dot by chord / (2 V)."
)


def tables_of(result: dict[str, Any]) -> dict[str, Rows]:
    tables = {
        "Derivatives": _derivatives(result),
        "Fit": _fit(result),
        "Prediction of what was not fitted": _predictions(result),
        "Sensors": _sensors(result),
    }
    return {title: rows for title, rows in tables.items() if len(rows) > 1}


def window_text(window: list[float]) -> str:
    return f"{window[0]:.12g} to {window[1]:.12g} s"


def _derivatives(result: dict[str, Any]) -> Rows:
    keys = ("value", "sigma", "sigma_coloured", "sigma_white")
    return [
        ["Derivative", "Value", "σ", "σ without biases", "σ if white"],
        *(
            [one_line(name), *(number(each[key]) for key in keys)]
            for name, each in result["derivatives"].items()
        ),
    ]


def _fit(result: dict[str, Any]) -> Rows:
    return [
        ["Coefficient", "Samples", "R²", "Residual σ", "Terms left out"],
        *(
            [
                name,
                f"{each['rows']:,}",
                _share(each["statistics"]["r_squared"]),
                number(each["statistics"]["residual_variance"] ** 0.5),
                one_line(", ".join(each["left_out"])) or NO_VALUE,
            ]
            for name, each in result["regressions"].items()
        ),
    ]


def _predictions(result: dict[str, Any]) -> Rows:
    ways = {"coefficients": "the recorded motion", "simulated": "the controls, by simulation"}
    return [
        ["Window", "Quantity", "From", "R²", "Rms error"],
        *(
            [
                window_text(prediction["window"]),
                name,
                way,
                _share(each["r_squared"]),
                with_unit(each["rms_error"], OUTPUT_UNITS.get(name, "")),
            ]
            for prediction in result["predictions"]
            for key, way in ways.items()
            for name, each in prediction[key].items()
        ),
    ]


def _sensors(result: dict[str, Any]) -> Rows:
    keys = ("noise_sigma", "bias", "bias_sigma", "nis")
    return [
        ["Sensor", "Unit", "Noise σ", "Bias", "Bias σ", "NIS"],
        *(
            [name, each["unit"], *(number(each[key]) for key in keys)]
            for name, each in result["sensors"].items()
        ),
    ]


def _share(value: float | None) -> str:
    if value is None:
        return NO_VALUE
    return f"{value:.4f}" if value > -10 else number(value)
