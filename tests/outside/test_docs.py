"""Every block of commands in the docs runs, unless it says that it is not run."""

import os
import re
import subprocess
import sys

import duckdb
import nbclient
import nbformat
import pytest
from conftest import ROOT

# So that a debug build gets through them, these run with at most so many paths, cases and households.
SHORTENED = """#!{python}
import os, sys
words = sys.argv[1:]
has = lambda *any_of: bool(set(any_of) & set(words))
if has("run", "sweep", "attribute") and not has("base", "--resume", "study"):
    is_set = has("--paths", "fmm", "us", "us-contagion", "eba", "reversed/shocks.toml")
    words += ["--paths", "500"] * (not is_set)
    words += ["--samples", "4"] * has("--assumed")
most = {{"--paths": 8 if has("frida", "integrated") else 100, "--samples": 4, "--households": 20000}}
pairs = zip(["", *words], words)
words = [str(min(int(word), most[flag])) if flag in most else word for flag, word in pairs]
os.execv("{binary}", ["knockon", *words])
"""
# The tutorial has a test of its own, which also checks what it prints.
PAGES = [it for it in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if it.stem != "tutorial"]
OTHER_NAMES = {
    "BHCF20171231.txt": "us-banks/ex_BHCF1712.csv",
    "SCFP2022.csv": "households/SCFP2022_39cols.csv",
    "boe.xlsx": "boe/boe-2022-23-stress-test-scenarios.xlsx",
    "DIR": ".",
    "DATA": ".",
}


def blocks(page):
    found = re.findall(r"(?ms)^```(sh|python|sql|r|stata)\n(.*?)^```", page.read_text())
    return [(language, text) for language, text in found if "not run by the tests" not in text.lower()]


@pytest.fixture
def folder(binary, shared, tmp_path, monkeypatch):
    """An empty folder but for the publishers' files, and the files of the repository that the docs name."""
    data = shared / "data"
    links = {it.name: it for it in data.glob("*/*")} | {name: data / it for name, it in OTHER_NAMES.items()}
    links |= {"game.json": ROOT / "tests/oracles/game/game_4_six_banks.json", "examples": ROOT / "examples"}
    for name, target in links.items():
        (tmp_path / name).symlink_to(target)
    subprocess.run(["cp", "-r", ROOT / "models", tmp_path], check=True)
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/knockon").write_text(SHORTENED.format(python=sys.executable, binary=binary))
    (tmp_path / "bin/knockon").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", [it for it in PAGES if blocks(it)], ids=lambda it: it.stem)
def test_a_page_s_commands_run(page, folder, binary):
    script = ""
    for language, text in blocks(page):
        if language == "sh":
            # CI has built these already, and has run `cargo test` and the validation.
            text = text.replace(
                "cargo run --release --example deposit_run --", f"{binary.parent}/examples/deposit_run"
            )
            text = text.replace("cargo run --release --", "knockon")
            text = re.sub(r"(?m)^(cargo test|python validation/run.py).*", "", text)
            done = subprocess.run(["bash", "-ec", text], capture_output=True, text=True)
            assert done.returncode == 0, text + done.stderr
        elif language == "sql":
            assert duckdb.sql(text).fetchall()
        else:
            assert language == "python"
            script += text
    (folder / "page.py").write_text(script)
    subprocess.run([sys.executable, "page.py"], check=True, stdout=subprocess.DEVNULL)


def test_the_recipes_agree_with_duckdb(knockon, open_run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    knockon("run", "--out", "base")
    scopes, sql = [], open_run(tmp_path / "base").sql
    for text in [text for language, text in blocks(ROOT / "docs/recipes.md") if language == "python"]:
        exec(text, scope := {})
        scopes.append(scope["answer"])
    query = """select avg(b.failed::int) from banks a join banks b using (path, quarter)
               where quarter = 12 and a.failed and a.bank = 'larch' and b.bank = 'maple'"""
    [(together,)] = sql(query).fetchall()
    assert scopes[0].loc["larch", "maple"] == pytest.approx(together) and 0 < together
    [(lost,)] = sql("""select sum(amount) / (select count(*) from paths where failures > 0) from postings
                       where debit = 'common_equity' and channel in ('interbank', 'fire_sale')""").fetchall()
    assert scopes[1]["loss"].sum() == pytest.approx(lost)


def test_the_notebook_draws_its_figure(tmp_path):
    notebook = nbformat.read(ROOT / "examples/contagion.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=300)
    shown = [kind for cell in notebook.cells for it in cell.get("outputs", []) for kind in it.get("data", {})]
    assert {"text/html", "image/png"} <= set(shown)
    assert (tmp_path / "contagion.pdf").read_bytes().startswith(b"%PDF")


def test_the_index_lists_every_page():
    index = (ROOT / "docs/README.md").read_text()
    pages = [it.name for it in ROOT.glob("docs/*.md") if it.stem != "README"]
    assert [name for name in pages if f"]({name})" not in index] == []


def test_links_lead_somewhere_and_the_table_of_papers_names_real_tests():
    for page in [*PAGES, ROOT / "docs/tutorial.md"]:
        for text, file, heading in re.findall(r"\[([^]]*)\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name}: {file}"
            if heading:
                headings = re.findall(r"(?m)^#+ (.*)", target.read_text().lower())
                anchors = [re.sub(r"[^\w -]", "", it).replace(" ", "-") for it in headings]
                assert heading in anchors, f"{page.name}: {file}#{heading}"
            if page.stem == "papers" and file.endswith(".rs"):
                assert f"fn {re.sub('[ ’]', '_', text)}(" in target.read_text()
