import pytest

from testbed.io.tables import read_table


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Reads text as the table in a file named data.csv."""
    path = tmp_path_factory.mktemp("tables") / "data.csv"

    def read_as_table(text):
        path.write_bytes(text.encode())
        return read_table(path)

    return read_as_table
