"""The commands and code in the README and the manual work as written."""

import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from click.testing import CliRunner

import testbed
from testbed.cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_page_works(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("examples").symlink_to(ROOT / "examples")
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith("testbed "):
            result = CliRunner().invoke(main, shlex.split(line, comments=True)[1:])
            assert result.exit_code == (1 if "exits 1" in line else 0), result.output
    for code in blocks(page, "python"):
        Path("block.py").write_text(code, encoding="utf-8")
        runner = ["-m", "pytest", "-k", "not contracts or angles"] if "def test_" in code else []
        assert subprocess.run([sys.executable, *runner, "block.py"]).returncode == 0
    for campaign in map(tomllib.loads, blocks(page, "toml")):
        assert "scenario" not in campaign or testbed.run(campaign).passed
    for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists()
