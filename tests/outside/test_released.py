"""The Python names and arguments of version 1 are all still there."""

import inspect
from functools import reduce

import knockon


def test_every_name_and_argument_of_version_1_is_still_there(root):
    lines = (root / "tests/formats/1/names.txt").read_text().splitlines()
    [names] = [line.split()[2:] for line in lines if line.startswith("python ")]
    for name, _, arguments in (it.rstrip(")").partition("(") for it in names):
        found = reduce(getattr, name.split("."), knockon)
        if arguments:
            now = [it for it in inspect.signature(found).parameters if it in arguments.split(",")]
            assert now == arguments.split(","), name
