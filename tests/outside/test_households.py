"""The households' rules against the same in NumPy, which is also their benchmark's baseline."""

import targets
from measuring import Bench


def test_every_measure_agrees_in_every_quarter(binary, tmp_path):
    targets.compare_households(Bench(binary, tmp_path), kinds=2_000, agents_each=10, quarters=12)
