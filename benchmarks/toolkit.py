"""Wall time of the commands, with a cache of their own, beside the time to import SymPy."""

import os
import tempfile
import time
from functools import partial
from pathlib import Path

from common import ROOT, python, report, seconds

from derivations import api

BUILDER = ROOT / "derivations" / "papers" / "majumder" / "investment.py"
EDIT = """
from derivations import normal_loss
model = build("mine", "Edited", lambda k: {factor} * normal_loss(k), quality=True).model
"""


def main(folder: Path) -> None:
    def timed(*arguments: str, repeats: int = 1, cache: str = str(folder / "cache")) -> float:
        environment = os.environ | {"DERIVATIONS_CACHE": cache}
        return seconds(
            partial(python, *arguments, cwd=folder, env=environment), repeats, time.perf_counter
        )

    derive = partial(timed, "-m", "derivations")
    report("importing SymPy", timed("-c", "import sympy", repeats=3), "s")
    report("derive --help", derive("--help", repeats=3), "s", "0.3")
    report("derive build, cold", derive("build"), "s", "120")
    report("derive build, nothing changed", derive("build", repeats=3), "s", "2")
    solving = "solve", "majumder_quality_normal", "--example", "example"
    report("derive solve, cached", derive(*solving, repeats=3), "s", "1.5")
    in_its_paper = BUILDER.read_text(encoding="utf-8")
    alone = in_its_paper.replace(
        "from derivations.papers.majumder.source import SOURCE", "SOURCE = ''"
    )
    edits = [
        ("the solver after an edit", alone, ["--only-solvers"], "3"),
        ("  if it imports a whole bundled paper", in_its_paper, ["--only-solvers"], "3"),
        ("  with its reports", alone, [], ""),
    ]
    for factor, (label, source, options, target) in enumerate(edits, 2):
        (folder / "mine.py").write_text(source + EDIT.format(factor=factor), encoding="utf-8")
        report(label, derive("build", "mine.py", *options), "s", target)
    for model in (each for models in api.list_models().values() for each in models):
        report(f"derive audit {model.name}, cold", derive("audit", model.name, cache="off"), "s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
