"""The commands and their options."""

import json
import sys
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer

from derivations import api
from derivations.audit.findings import to_json
from derivations.cli import display, results
from derivations.errors import InputError
from derivations.scenarios.tables import table_text
from derivations.workers import TIME_LIMIT

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_TARGET_HELP = "A bundled model, a paper, or a Python file (file.py:name picks one model)."
Target = Annotated[str, typer.Argument(metavar="TARGET", help=_TARGET_HELP)]
Targets = Annotated[
    list[str] | None,
    typer.Argument(metavar="[TARGET]...", help=f"{_TARGET_HELP} None means every bundled model."),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON array and nothing else.")]
Out = Annotated[
    Path, typer.Option(metavar="DIR", help="The folder of solvers/, audits/ and reports/.")
]
TimeLimit = Annotated[
    float,
    typer.Option(
        metavar="SECONDS",
        min=0.001,
        max=86400,
        help="The longest that one claim, solver or report may take.",
    ),
]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"derivations {version('derivations')}")
        raise typer.Exit


@app.callback()
def _derive(
    _: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Audit a cost model, and generate its NumPy solver and LaTeX report."""


@app.command()
def build(
    targets: Targets = None,
    out: Out = Path("generated"),
    check: Annotated[
        bool, typer.Option("--check", help="Write nothing; exit 1 if a file is out of date.")
    ] = False,
    pdf: Annotated[bool, typer.Option("--pdf", help="Compile the reports too.")] = False,
    time_limit: TimeLimit = TIME_LIMIT,
) -> None:
    """Write each model's solver, audit and report."""
    with results.progress() as announce:
        built = api.build(
            *targets or (), out=out, check=check, pdf=pdf, time_limit=time_limit, progress=announce
        )
    if check and built.stale:
        print("Out of date; run derive build:", *built.stale, sep="\n  ", file=sys.stderr)
        raise typer.Exit(1)
    results.build(built, out, check)


@app.command()
def audit(
    targets: Targets = None,
    as_json: Json = False,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit 1 unless all is proved or reproduced.")
    ] = False,
    time_limit: TimeLimit = TIME_LIMIT,
) -> None:
    """Judge every claim: proved, refuted or undecided; reproduced or differs."""
    with results.progress() as announce:
        findings = api.audit(*targets or (), time_limit=time_limit, progress=announce)
    if as_json:
        sys.stdout.write(to_json(findings))
    else:
        display.audit(findings)
    if strict and not all(each.confirmed for each in findings):
        raise typer.Exit(1)


@app.command()
def solve(
    target: Target,
    example: Annotated[
        str | None, typer.Option(metavar="NAME", help="Start from this example's values.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="NAME=VALUE", help="Set a parameter, or hold a variable fixed."
        ),
    ] = None,
    evaluate_in: Annotated[
        str | None,
        typer.Option(
            metavar="TARGET", help="Also price each policy in this model, and give the regret."
        ),
    ] = None,
    table: Annotated[
        Path | None,
        typer.Option("--input", metavar="FILE", help="Scenarios in .csv, .tsv or .json."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the results to .csv, .tsv or .json.")
    ] = None,
    as_json: Json = False,
    time_limit: TimeLimit = TIME_LIMIT,
) -> None:
    """Find the best policy for one scenario, or for a table of them."""
    model = api.load(target)
    rows = api.solve(
        model,
        table,
        example=example,
        settings=_pairs(settings or []),
        evaluate_in=evaluate_in,
        output=output,
        time_limit=time_limit,
    )
    if as_json:
        sys.stdout.write(table_text(rows, ".json"))
    elif table is None:
        results.solution(model, rows[0])
    else:
        results.solutions(model, rows, output)
    if any(row["reason"] for row in rows):
        raise typer.Exit(1)


def _pairs(settings: list[str]) -> dict[str, str]:
    pairs = {}
    for setting in settings:
        name, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, not {setting!r}.")
        pairs[name.strip()] = value
    return pairs


@app.command()
def show(target: Target, time_limit: TimeLimit = TIME_LIMIT) -> None:
    """Print a model with its gradient, closed forms, Hessian and minors."""
    model = api.load(target)
    display.derivation(model, api.show(model, time_limit=time_limit))


@app.command("list")
def list_models(as_json: Json = False) -> None:
    """List the bundled models."""
    rows = [
        {
            "model": model.name,
            "paper": paper,
            "title": model.title,
            "examples": list(model.examples),
        }
        for paper, models in api.list_models().items()
        for model in models
    ]
    if as_json:
        print(json.dumps(rows, indent=1))
    else:
        results.catalogue(rows)


@app.command()
def verify(
    targets: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[TARGET]... [AUDIT.json]...",
            help=(
                "Models as for build, and audit files. Without a file, each model's own under "
                "--out is read."
            ),
        ),
    ] = None,
    out: Out = Path("generated"),
    as_json: Json = False,
    time_limit: TimeLimit = TIME_LIMIT,
) -> None:
    """Re-check stored certificates against the models; exit 1 if one is rejected."""
    audits = [each for each in targets or () if each.lower().endswith(".json")]
    models = [each for each in targets or () if each not in audits]
    checked = api.verify(*models, audits=audits, out=out, time_limit=time_limit)
    if as_json:
        print(json.dumps([asdict(each) for each in checked], indent=1))
    else:
        results.verifications(checked)
    if not all(each.accepted for each in checked):
        raise typer.Exit(1)
