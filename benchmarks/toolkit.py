"""Wall time of the commands, with a cache of their own, beside the time to import SymPy."""

import os
import tempfile
import time
from functools import partial
from pathlib import Path

from common import python, report, seconds

from derivations import api

OWN_MODEL = """
from derivations import normal_loss
from derivations.papers.majumder.investment import build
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
    for factor, options, target in (2, ["--only-solvers"], "3"), (3, [], ""):
        (folder / "mine.py").write_text(OWN_MODEL.format(factor=factor))
        edited = derive("build", "mine.py", *options)
        report(" ".join(["derive build after an edit", *options]), edited, "s", target)
    for model in (each for models in api.list_models().values() for each in models):
        report(f"derive audit {model.name}, cold", derive("audit", model.name, cache="off"), "s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
