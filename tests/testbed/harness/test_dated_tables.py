import testbed


def test_a_truth_that_starts_earlier_is_matched_by_its_dates(tmp_path):
    truth = "time,x\n" + "".join(f"2024-05-17T12:00:0{k},{10 * k}\n" for k in range(6))
    estimates = "time,x\n" + "".join(f"2024-05-17T12:00:0{k},{10 * k + 1}\n" for k in range(2, 6))
    (tmp_path / "truth.csv").write_text(truth)
    (tmp_path / "estimates.csv").write_text(estimates)
    (case,) = testbed.score(tmp_path / "estimates.csv", tmp_path / "truth.csv").cases
    assert case["rmse"] == {"x": 1}
