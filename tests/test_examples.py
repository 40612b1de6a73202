import sys

import pytest
from helpers import ROOT, run

EXPECTED = {
    "paper_models.py": "M4: makespan",
    "custom_model.py": "three-islands: makespan",
    "many_seeds.py": "mean",
    "own_crossover.py": "Friedman's test",
}


@pytest.mark.parametrize("script", sorted(path.name for path in (ROOT / "examples").glob("*.py")))
def test_example(script, tmp_path):
    few_seeds = ["1"] if script == "own_crossover.py" else []
    done = run(sys.executable, ROOT / "examples" / script, *few_seeds, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert EXPECTED[script] in done.stdout
