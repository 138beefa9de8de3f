import pytest

import testbed
from tests.support.campaigns import linear


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def ran(tmp_path_factory):
    """Gives the folder of a campaign on the tracker. Each campaign is run once."""
    folders = {}

    def folder_of(*estimators, **keys):
        campaign = linear(*estimators, **keys)
        if (key := repr(campaign)) not in folders:
            folders[key] = tmp_path_factory.mktemp("results")
            testbed.run(campaign, workers=1, out=folders[key], report=False)
        return folders[key]

    return folder_of
