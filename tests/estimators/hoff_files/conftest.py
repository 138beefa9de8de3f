import pytest


@pytest.fixture
def saved(tmp_path):
    def path_of(lines, name="FILE.DAT", encoding="utf-8"):
        text = lines if isinstance(lines, str) else "\n".join(lines) + "\n"
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return path_of


@pytest.fixture
def wrapped():
    def lines_of(samples, width=4, separator="  "):
        return [
            separator.join(repr(float(value)) for value in sample[start : start + width])
            for sample in samples
            for start in range(0, len(sample), width)
        ]

    return lines_of
