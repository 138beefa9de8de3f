"""The second half of the chain: a stepwise regression for each response."""

from collections.abc import Collection

from estimators.chain.coefficients import Columns
from estimators.chain.options import ChainOptions
from estimators.regression.result import Regression
from estimators.regression.stepwise import stepwise
from estimators.regression.terms import INTERCEPT, distinct_terms
from testbed import InputError
from testbed.plugins.settings import SettingError, refuse_unknown

Candidates = dict[str, list[str]]


def candidates_of(
    options: ChainOptions, usual: Candidates, responses: Collection[str], columns: Collection[str]
) -> Candidates:
    """Each response's terms, with the held ones first. Raises `SettingError` for a wrong one."""
    for setting, table in (("terms", options.terms), ("hold", options.hold)):
        refuse_unknown(setting, table, responses)
        for response, terms in table.items():
            try:
                distinct_terms(terms, [name for name in columns if name != response])
            except InputError as error:
                raise SettingError(setting, f"{setting} of {response}: {error}") from None
    offered = options.terms or usual
    return {
        name: [
            term.name
            for term in distinct_terms(options.hold.get(name, []) + offered.get(name, []), columns)
        ]
        for name in responses
        if name in offered or name in options.hold
    }


def regress_each(
    table: Columns, candidates: Candidates, options: ChainOptions
) -> dict[str, Regression]:
    """Each search starts from the linear terms, which may leave.

    In trimmed flight a moment's terms nearly cancel, so none of them would enter by itself.
    """
    return {
        name: stepwise(
            table,
            table[name],
            terms,
            options.hold.get(name, ()),
            options,
            start=[term for term in terms if term in table],
        )
        for name, terms in candidates.items()
    }


def derivative_name(response: str, term: str) -> str:
    return f"{response}_{'0' if term == INTERCEPT else term.strip()}"
