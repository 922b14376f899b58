"""The commands of the tutorial, run as written, print what the text says."""

import os
import re
import subprocess

import pytest


@pytest.fixture
def shell(binary, tmp_path):
    environment = os.environ | {"PATH": f"{binary.parent}{os.pathsep}{os.environ['PATH']}"}
    return lambda script: subprocess.run(
        ["bash", "-ec", script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )


def blocks(page):
    return re.findall(r"```(sh|text)\n(.*?)```", page.read_text(), re.DOTALL)


def test_the_tutorial(shell, root, tmp_path):
    for language, block in blocks(root / "docs" / "tutorial.md"):
        if language == "sh":
            done = shell(block)
            assert (done.returncode, done.stderr) == (1 if block.startswith("knockon diff") else 0, "")
        else:
            printed = [line.split() for line in done.stdout.splitlines()]
            assert [line for line in block.splitlines() if line and line.split() not in printed] == []
    assert (tmp_path / "base" / "report.html").exists()


def test_the_example_has_the_readme_s_cascades(shell, root):
    assert "Banks fail in 9 paths" in shell("knockon run").stdout
    assert "Banks fail in 9 of its 500 paths" in (root / "README.md").read_text()
