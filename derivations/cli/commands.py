"""The commands and their options."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from derivations.errors import InputError
from derivations.limits import TIME_LIMIT

# The toolkit is imported inside each command, so that --help answers at once.

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_FORMATS = ".csv, .tsv, .json, .xlsx or .parquet"
_TARGET_HELP = "A bundled model, a paper, or a Python file (file.py:name picks one model)."
Target = Annotated[str, typer.Argument(metavar="TARGET", help=_TARGET_HELP)]
Targets = Annotated[
    list[str] | None,
    typer.Argument(metavar="[TARGET]...", help=f"{_TARGET_HELP} None means every bundled model."),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON array and nothing else.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder of the generated files.")]
Example = Annotated[
    str | None, typer.Option(metavar="NAME", help="Start from this example's values.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Set a parameter, or hold a variable fixed."),
]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw it to .png, .pdf or .svg.")]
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
        from importlib.metadata import version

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
    only_solvers: Annotated[
        bool, typer.Option("--only-solvers", help="Leave the audits and reports as they are.")
    ] = False,
    watch: Annotated[
        bool, typer.Option("--watch", help="Build again whenever a model file is saved.")
    ] = False,
    templates: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Templates to use in place of ours.")
    ] = None,
    time_limit: TimeLimit = TIME_LIMIT,
) -> None:
    """Write each model's solver, audit, report and appendix."""
    from derivations import api
    from derivations.cli import results, watching

    options: dict[str, Any] = {"out": out, "pdf": pdf, "only_solvers": only_solvers}
    options |= {"templates": templates, "time_limit": time_limit}
    if watch and check:
        raise InputError("--watch writes files and --check does not; give one of them.")
    if watch:
        watching.watch(targets or (), options)
        return
    with results.progress() as announce:
        built = api.build(*targets or (), check=check, progress=announce, **options)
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
    """Prove or refute each claim, and check the printed numbers."""
    from derivations import api
    from derivations.audit.findings import to_json
    from derivations.cli import display, results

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
    example: Example = None,
    settings: Settings = None,
    evaluate_in: Annotated[
        str | None,
        typer.Option(
            metavar="TARGET", help="Also price each policy in this model, and give the regret."
        ),
    ] = None,
    table: Annotated[
        Path | None,
        typer.Option("--input", metavar="FILE", help=f"Scenarios in {_FORMATS}."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help=f"Write the results to {_FORMATS}.")
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar="point|comma", help="The input's decimal mark.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The input's code page, such as cp1252.")
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The sheet of a workbook to read.")
    ] = None,
    certify: Annotated[
        bool | None,
        typer.Option(
            "--certify/--no-certify",
            help="Try to prove each local optimum global. A lone scenario gets this unasked.",
            show_default=False,
        ),
    ] = None,
    workers: Annotated[int, typer.Option(metavar="N", min=1, help="Solve on N cores.")] = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Solve on this Dask cluster.")
    ] = None,
    as_json: Json = False,
    time_limit: TimeLimit = TIME_LIMIT,
) -> None:
    """Find the best policy for a scenario or a table of them."""
    from derivations import api
    from derivations.cli import results, terminal
    from derivations.scenarios.writing import json_text

    options: dict[str, Any] = {"example": example, "settings": _pairs(settings or [])}
    options |= {"decimal": decimal, "encoding": encoding, "sheet": sheet, "workers": workers}
    options |= {"evaluate_in": evaluate_in, "scheduler": scheduler, "time_limit": time_limit}
    options |= {} if certify is None else {"certify": certify}
    if table and output and not as_json:
        with results.progress() as announce, terminal.libraries_silenced():
            summary = api.solve_file(target, table, output, progress=announce, **options)
        results.summary(summary, output)
        raise typer.Exit(int(bool(summary.reasons)))
    with results.progress() as announce, terminal.libraries_silenced():
        rows: Any = api.solve(target, table, output=output, progress=announce, **options)
    if as_json:
        sys.stdout.writelines(json_text(rows))
    elif table is None:
        results.solution(rows.model, rows[0])
    else:
        results.solutions(rows.model, rows)
    if any(row["reason"] for row in rows):
        raise typer.Exit(1)


@app.command()
def sensitivity(
    targets: Annotated[
        list[str], typer.Argument(metavar="TARGET...", help="Several models go side by side.")
    ],
    example: Example = None,
    settings: Settings = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME[=LIST]",
            help="A parameter to change, by default each. LIST is like 10,20,30 or -5%,5%.",
        ),
    ] = None,
    by: Annotated[
        str, typer.Option(metavar="LIST", help="Changes in per cent, where --vary lists none.")
    ] = "-50,-25,25,50",
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help=f"Write the table to .tex, {_FORMATS}.")
    ] = None,
    tornado: Plot = None,
    sweep: Plot = None,
    cost_curve: Plot = None,
    as_json: Json = False,
    time_limit: TimeLimit = TIME_LIMIT,
) -> None:
    """Change one parameter at a time, with tables and plots."""
    from derivations import api
    from derivations.cli import display, terminal
    from derivations.scenarios.writing import json_text
    from derivations.sensitivity.plots import check_plottable

    wanted = {"tornado": tornado, "sweep": sweep, "cost-curve": cost_curve}
    plots = {kind: path for kind, path in wanted.items() if path}
    for path in plots.values():
        check_plottable(path)
    usual, lists = [each.strip().removesuffix("%") for each in by.split(",")], {}
    for name, _, values in (each.partition("=") for each in vary or ()):
        lists[name.strip()] = values.split(",") if values else []
    with terminal.libraries_silenced():
        study = api.sensitivity(
            *targets,
            example=example,
            settings=_pairs(settings or []),
            vary=lists,
            by=usual,  # type: ignore[arg-type]
            time_limit=time_limit,
        )
        if output:
            study.save(output)
        for kind, path in plots.items():
            study.plot(kind, path)
        details = None if as_json else (study.elasticities, study.switches)
    if details:
        display.study(study, *details)
    else:
        sys.stdout.writelines(json_text(study.rows))


@app.command()
def new(name: Annotated[str, typer.Argument(metavar="NAME", help="The model's name.")]) -> None:
    """Write a starter model to NAME.py."""
    from derivations import api

    path = api.new(name)
    print(f"Wrote {path}. Next: derive build {path}")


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
    """Print a model and its derivation."""
    from derivations import api
    from derivations.cli import display

    model = api.load(target)
    display.derivation(model, api.show(model, time_limit=time_limit))


@app.command("list")
def list_models(as_json: Json = False) -> None:
    """List the bundled models."""
    from derivations.build.cache import Cache
    from derivations.build.targets import resolve
    from derivations.cli import results

    rows = [
        {"model": x.name, "paper": each.group, "title": x.title, "examples": list(x.examples)}
        for each in resolve([], Cache())
        for x in [each.interface]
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
    """Re-check stored certificates and witnesses against the models."""
    from derivations import api
    from derivations.cli import results

    audits = [each for each in targets or () if each.lower().endswith(".json")]
    models = [each for each in targets or () if each not in audits]
    checked = api.verify(*models, audits=audits, out=out, time_limit=time_limit)
    results.warnings(checked)
    if as_json:
        print(json.dumps([asdict(each) for each in checked], indent=1))
    else:
        results.verifications(checked)
    if not all(each.accepted for each in checked):
        raise typer.Exit(1)
