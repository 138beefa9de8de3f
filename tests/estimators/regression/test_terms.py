import pytest

from estimators.regression.terms import distinct_terms, parse_term, polynomial_terms
from testbed import InputError

NAMES = ["a", "b", "wing area", "m/s^2", "a*c", "c", "x[0]"]


@pytest.mark.parametrize(
    ("text", "factors"),
    [
        ("a^2", ["a", "a"]),
        (" b * a ** 2 ", ["a", "a", "b"]),
        ("wing area*x[0]", ["wing area", "x[0]"]),
        ("m/s^2", ["m/s^2"]),
        ("m/s^2*a", ["a", "m/s^2"]),
        ("a*c", ["a*c"]),
        ("c*a", ["a", "c"]),
        ("a*c^2", ["a", "c", "c"]),
        ("(a*c)^2", ["a*c", "a*c"]),
    ],
)
def test_spellings(text, factors):
    assert list(parse_term(text, NAMES).factors) == factors


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("wing_area^2", "no column 'wing_area', which the term .* Did you mean 'wing area'"),
        ("", "no column ''"),
        ("a+b", "no column 'a\\+b'"),
        ("a^0", "not a term"),
        ("a^-1", "not a term"),
        ("a^0.5", "not a term"),
        ("a*", "not a term"),
        ("a^999999999", "degree above 20"),
        ("*".join("a" * 5000), "degree above 20"),
    ],
    ids=lambda value: value[:12],
)
def test_faults(text, message):
    with pytest.raises(InputError, match=message):
        parse_term(text, NAMES)


def test_a_term_counts_once_under_its_first_spelling():
    terms = distinct_terms(["b*a", "a*b", "a*a", "a^2", "a^1", "a"], NAMES)
    assert [term.name for term in terms] == ["b*a", "a*a", "a^1"]


def test_generated_terms_read_back_as_distinct_products():
    assert polynomial_terms(["a", "b"], 2) == ["a", "b", "a^2", "a*b", "b^2"]
    names = ["a", "m/s^2", "b*c"]
    assert len(distinct_terms(polynomial_terms(names, 3), names)) == 19


def test_too_many_terms_are_refused_before_they_are_made():
    with pytest.raises(InputError, match="the limit is 500"):
        polynomial_terms([f"x{k}" for k in range(100)], 20)
