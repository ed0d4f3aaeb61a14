"""Wall time of `derive audit` for each bundled model, from a cold start, and its verdicts."""

import json
import subprocess
import sys
import time

from derivations import api


def timed(*arguments: str) -> tuple[float, str]:
    start = time.perf_counter()
    run = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True)
    return time.perf_counter() - start, run.stdout


def main() -> None:
    yardstick = min(timed("-c", "import sympy")[0] for _ in range(3))
    print(f"Importing SymPy takes {yardstick:.2f} s.")
    print(f"{'model':28}{'claims':>8}{'decided':>9}{'seconds':>9}{'imports':>9}")
    for model in (each for models in api.list_models().values() for each in models):
        if sys.argv[1:] and model.name not in sys.argv[1:]:
            continue
        seconds, output = timed("-m", "derivations", "audit", model.name, "--json")
        verdicts = [finding["verdict"] for finding in json.loads(output)]
        decided = len(verdicts) - verdicts.count("undecided")
        print(
            f"{model.name:28}{len(verdicts):8}{decided:9}{seconds:9.1f}{seconds / yardstick:9.0f}"
        )


if __name__ == "__main__":
    main()
