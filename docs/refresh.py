"""Remakes the README's pictures, and the parts of the catalogue that come from the audits."""

import json
import re
import subprocess
from pathlib import Path

from derivations import api

DOCS = Path(__file__).parent
GENERATED = DOCS.parent / "generated"
VERDICTS = ("proved", "reproduced", "refuted", "differs", "undecided")
THEOREMS = ("procedure", "global optimum", "definite", "convex", "concave", "comparison")


def heading_of(finding: dict) -> str | None:
    if finding["verdict"] == "refuted":
        return "Refuted results" if finding["kind"] in THEOREMS else "Refuted formulas and signs"
    return {"differs": "Numbers that differ", "undecided": "Undecided"}.get(finding["verdict"])


def summary(paper: str) -> str:
    models = api.list_models()[paper]
    lines = [models[0].source, "", f"| model | {' | '.join(VERDICTS)} |", "| --- |" + " ---: |" * 5]
    details = []
    for model in models:
        audit = json.loads((GENERATED / "audits" / f"{model.name}.json").read_text("utf-8"))
        counts = [sum(each["verdict"] == verdict for each in audit) for verdict in VERDICTS]
        lines.append(f"| `{model.name}` | {' | '.join(map(str, counts))} |")
        refs: dict[str, dict[str, None]] = {}
        for each in audit:
            if heading := heading_of(each):
                refs.setdefault(heading, {})[each["ref"]] = None
        found = [f"*{key}:* {', '.join(refs[key])}." for key in sorted(refs, key=_place)]
        details += [f"- `{model.name}`. {' '.join(found)}"] * bool(found)
    return "\n".join(
        [*lines, "", "<details><summary>What failed</summary>", "", *details, "", "</details>"]
    )


def _place(heading: str) -> list[bool]:
    return [word not in heading for word in ("results", "formulas", "Numbers")]


def catalogue() -> str:
    return re.sub(
        r"(?s)<!-- from the audits of (\w+) -->.*?<!-- end -->",
        lambda block: f"<!-- from the audits of {block[1]} -->\n{summary(block[1])}\n<!-- end -->",
        (DOCS / "catalogue.md").read_text("utf-8"),
    )


def pictures() -> None:
    from derivations.report.pdf import compiled

    document, _ = compiled(GENERATED / "reports" / "peesapati_scrap_buyer.tex")
    top_of_page = ["-r", "100", "-x", "60", "-y", "60", "-W", "710", "-H", "785"]
    command = ["pdftoppm", "-png", "-singlefile", *top_of_page, "-", str(DOCS / "report")]
    subprocess.run(command, input=document, check=True)
    api.sensitivity("majumder_quality_normal", by=[-25, 25]).plot("tornado", DOCS / "tornado.png")


if __name__ == "__main__":
    (DOCS / "catalogue.md").write_text(catalogue(), "utf-8")
    pictures()
