from reports.constants import constant_rows


def constant(**figures):
    unknown = dict.fromkeys(("true", "mean", "scatter", "sigma", "sigma_white"))
    return unknown | {"unit": "", "selected": 1.0} | figures


def test_columns_without_a_figure_and_terms_never_selected_are_left_out():
    rows = constant_rows({"a\n": constant(mean=2.0, sigma=0.5), "b": constant(selected=0.0)})
    assert rows == [["Constant", "Estimate", "Claimed σ"], ["a ", "2.00", "0.500"]]
    assert constant_rows({"b": constant(selected=0.0)}) == []


def test_the_share_of_runs_shows_once_a_term_is_not_always_selected():
    rows = constant_rows(
        {"a": constant(mean=2.0, unit="m"), "b": constant(selected=0.25, mean=1.0)}
    )
    assert rows[0] == ["Constant", "Selected", "Estimate", "Unit"]
    assert rows[2] == ["b", "25.0%", "1.00", "-"]
