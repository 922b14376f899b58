"""Files do not import each other in circles, and a folder imports only from those above it in `lib.rs`."""

import re

import networkx as nx
from conftest import ROOT


def paths(tree):
    """`a::{b, c::d}` gives `a::b` and `a::c::d`."""
    start, brace, rest = tree.strip().partition("{")
    if not brace:
        return [start.split(" as ")[0]] if start else []
    parts, depth = [""], 0
    for letter in rest[:-1]:
        depth += (letter == "{") - (letter == "}")
        if letter == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += letter
    return [start + path for part in parts for path in paths(part)]


def imports():
    """An edge from each module to each one that defines something that it uses, outside its tests."""
    files = {
        tuple(
            part
            for part in file.relative_to(ROOT / "src").with_suffix("").parts
            if part not in ("mod", "lib")
        ): file
        for file in ROOT.glob("src/**/*.rs")
        if not file.stem.endswith("tests")
    }
    used, aliases = [], {}
    for module, file in files.items():
        text = file.read_text().split("#[cfg(test)]\nmod tests {")[0]
        for public, tree in re.findall(r"(?m)^(pub\S* )?use ([^;]*);", text):
            for words in (path.removesuffix("::self").split("::") for path in paths(tree)):
                ups = words.count("super")
                start = () if words[0] == "crate" else module[: len(module) - ups]
                target = start + tuple(word for word in words if word not in ("crate", "self", "super"))
                if words[0] in ("crate", "self", "super") or (*module, words[0]) in files:
                    aliases[(*module, target[-1])] = target
                    used += [] if public else [(module, target)]

    def home(name):
        return (
            name if name in files else home(aliases[name] if aliases.get(name, name) != name else name[:-1])
        )

    return nx.DiGraph((module, home(name)) for module, name in used if home(name) != module)


def test_no_files_import_each_other_in_a_circle():
    graph = imports()
    assert len(graph) > 300
    assert [group for group in nx.strongly_connected_components(graph) if len(group) > 1] == []


def test_imports_run_one_way_between_folders():
    order = re.findall(r"(?m)^mod (\w+);", (ROOT / "src/lib.rs").read_text())
    across = {(user[0], used[0]) for user, used in imports().edges if user and used and user[0] != "main"}
    assert {(user, used) for user, used in across if order.index(used) > order.index(user)} == set()
