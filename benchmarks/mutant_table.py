"""Which contracts and which scores catch each planted bug, as the table of docs/bugs.md.

Exits 1 if a mutant escapes, or if a correct filter is caught.
"""

import sys

import click
from tabulate import tabulate

from tests.mutants.catalogue import MUTANTS
from tests.mutants.correct_filters import CORRECT, WITHOUT
from tests.mutants.judging import broken_contracts, failed_scores


def row(name: str, estimator: type, runs: int, seed: int) -> tuple[str, list[str], list[str]]:
    contracts = list(broken_contracts(estimator, without=WITHOUT.get(name, ()), seed=seed))
    return name, contracts, list(dict.fromkeys(failed_scores(estimator, runs, seed)))


def briefly(contracts: list[str]) -> str:
    more = len(contracts) - 1
    return f"{contracts[0]} and {more} more" if more > 4 else ", ".join(contracts)


@click.command(help=__doc__)
@click.option("--runs", default=200, help="Of each scenario.")
@click.option("--seed", default=1)
def main(runs: int, seed: int) -> None:
    mutants = [row(name, each, runs, seed) for name, each in MUTANTS.items()]
    correct = [row(name, each, runs, seed) for name, each in CORRECT.items()]
    lines = [
        [MUTANTS[name].__doc__, ", ".join(scores), briefly(contracts)]
        for name, contracts, scores in mutants
    ]
    print(tabulate(lines, ["bug", "scores that fail", "contracts that break"], "github"))
    escaped = [name for name, contracts, scores in mutants if not contracts and not scores]
    caught = [each for each in correct if each[1] or each[2]]
    print(f"\nOf {len(mutants)} mutants, the contracts catch {sum(bool(m[1]) for m in mutants)}")
    print(f"and the scores {sum(bool(m[2]) for m in mutants)}. Escaped: {escaped}")
    print(f"Of {len(correct)} correct filters, caught: {caught}")
    sys.exit(bool(escaped or caught))


if __name__ == "__main__":
    main()
