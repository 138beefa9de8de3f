"""How often the Jacobian check raises a false alarm, and how often it names the one wrong element.

Run it as: python -m benchmarks.jacobian_check [CASES [FIRST_SEED]]
"""

import re
import sys
import warnings
from itertools import product
from typing import Any

from tabulate import tabulate

from testbed.testing.jacobians import check_jacobian
from tests.oracles.random_functions import FORMS, random_case, with_fault

# Factors on one element. None puts a value where there should be a zero.
FAULTS = [-1, 2, 0, 1.001, None]


def blamed(case: Any, jacobian: Any) -> list[tuple[int, int]]:
    try:
        with warnings.catch_warnings(action="ignore"):
            check_jacobian(case.function, jacobian, case.points)
    except AssertionError as error:
        places = re.findall(r"^\[f\[(\d+)\], x\[(\d+)\]\]", str(error), re.MULTILINE)
        return [(int(row), int(column)) for row, column in places]
    return []


def main(cases: int = 200, first_seed: int = 0) -> None:
    rows = []
    for form, traceable in product(FORMS, [True, False]):
        alarms, faults, misses = [], 0, []
        for seed in range(first_seed, first_seed + cases):
            case, factor = random_case(seed, form, traceable), FAULTS[seed % len(FAULTS)]
            alarms += [seed] * bool(blamed(case, case.jacobian))
            place, faulty = with_fault(case, seed, factor)
            if place is not None:
                faults += 1
                misses += [f"{seed} (× {factor})"] * (blamed(case, faulty) != [place])
        named = f"{faults - len(misses)} of {faults}"
        seeds = ", ".join([*map(str, alarms), *misses][:5])
        rows.append([form, traceable, f"{len(alarms)} of {cases}", named, seeds])
    print(tabulate(rows, ["form", "NumPy", "false alarms", "faults named", "first bad seeds"]))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
