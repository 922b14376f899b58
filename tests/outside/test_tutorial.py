"""The tutorial's commands, run as written, print what it says that they do."""

import os
import re
import subprocess


def test_the_tutorial(binary, root, tmp_path):
    blocks = re.findall(r"```(sh|text)\n(.*?)```", (root / "docs" / "tutorial.md").read_text(), re.DOTALL)
    environment = os.environ | {"PATH": f"{binary.parent}{os.pathsep}{os.environ['PATH']}"}
    assert {language for language, _ in blocks} == {"sh", "text"}
    for language, block in blocks:
        if language == "sh":
            done = subprocess.run(
                ["bash", "-ec", block], cwd=tmp_path, env=environment, capture_output=True, text=True
            )
            assert done.returncode == (1 if block.startswith("knockon diff") else 0), done.stderr
            assert done.stderr == ""
        else:
            printed = [line.split() for line in done.stdout.splitlines()]
            assert [line for line in block.splitlines() if line.split() not in printed] == []
    assert (tmp_path / "base" / "report.html").exists()
