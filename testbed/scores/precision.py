"""How finely the numbers under test are known, so that rounding is not taken for a fault."""

from dataclasses import dataclass

import numpy as np

from testbed.core.arrays import Floats

# Numbers that all have fewer digits than this are round by nature, not rounded.
_FEWEST_DIGITS, _MOST_DIGITS = 6, 14
_SAMPLE = 500
_FLOAT32 = float(np.finfo(np.float32).eps)


@dataclass(frozen=True)
class Precision:
    """Relative rounding beyond that of float64; 0 if there is none."""

    values: float = 0.0
    covariances: float = 0.0

    @property
    def unresolved(self) -> float:
        """A sigma below this share of its state is swamped by the rounding of that state."""
        return max(1e-14, 4 * self.values)

    @property
    def explained(self) -> float:
        """An error below this share of a state's largest value may be only rounding."""
        return max(1e-8, 20 * self.values)

    @property
    def null_pivot(self) -> float:
        """A pivot of a correlation matrix below this is zero."""
        return max(1e-12, 20 * self.covariances)


FULL = Precision()


def rounding_of(values: Floats | None) -> float:
    """The relative rounding that a table's numbers show: fixed digits, or float32."""
    if values is None:
        return 0.0
    filled = values[np.isfinite(values) & (values != 0)]
    sample = np.random.default_rng(0).choice(filled, _SAMPLE).tolist() if filled.size else []
    for digits in range(_FEWEST_DIGITS - 1, _MOST_DIGITS + 1):
        if all(float(f"{value:.{digits}g}") == value for value in sample):
            rounding = 0.0 if digits < _FEWEST_DIGITS else 5 * 10.0**-digits
            return max(rounding, _FLOAT32) if rounding and _are_float32(sample) else rounding
    return _FLOAT32 if _are_float32(sample) else 0.0


@np.errstate(over="ignore")
def _are_float32(sample: list[float]) -> bool:
    """Whether each is a float32, written out in full or in its own shortest form."""
    singles = np.array(sample).astype(np.float32)
    return all(v in (float(s), float(str(s))) for v, s in zip(sample, singles, strict=True))
