"""`gaitrig analyse`."""

import sys
import textwrap
from pathlib import Path
from typing import Annotated

import typer

from gaitrig.cli.console import progress_bars, warn
from gaitrig.cli.options import insole as insole_options
from gaitrig.cli.options import pose as pose_options
from gaitrig.cli.options import work as work_options
from gaitrig.cli.options.assignments import assignments
from gaitrig.core.errors import InputError

app = typer.Typer()


@app.command(epilog="Example: gaitrig analyse sessions/p01 --margin stance_ms=40")
def analyse(
    sessions: Annotated[list[Path], typer.Argument(help="Sessions, or folders of them.")],
    margins: Annotated[
        list[str] | None,
        typer.Option(
            "--margin",
            metavar="QUANTITY=SIZE",
            help="The largest difference that does not matter: heel_strike_ms=30.",
        ),
    ] = None,
    methods: Annotated[
        list[str] | None, typer.Option("--method", help="One more method to run: insole-cluster.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="METHOD.NAME=VALUE",
            help="A method's setting: insole-threshold.threshold=40, video.surface=overground.",
        ),
    ] = None,
    window_ms: Annotated[float, typer.Option(help="How far apart a pair may lie.")] = 150,
    identifying: Annotated[
        bool, typer.Option("--identifying", help="Show the date and the notes in the report.")
    ] = False,
    layout: insole_options.Layout = None,
    calibration: insole_options.Calibration = None,
    engine: pose_options.Engine = "litert",
    weights: pose_options.Weights = None,
    person: pose_options.Person = 1,
    workers: work_options.Workers = None,
    scheduler: work_options.Scheduler = None,
) -> None:
    """Find the events, compare the methods and write the report. Only what changed is redone."""
    from gaitrig.analysis.batch import analyse_all, session_paths
    from gaitrig.analysis.options import Options
    from gaitrig.analysis.results import read_results

    options = Options(
        methods=tuple(methods or ()),
        settings=_by_method(settings),
        window_ms=window_ms,
        margins=_margins(margins),
        layout=str(Path(layout).absolute()) if layout and Path(layout).is_file() else layout,
        calibration=str(calibration.absolute()) if calibration else None,
        engine=engine,
        weights=str(weights.absolute()) if weights else None,
        person=person,
        identifying=identifying,
    )
    with progress_bars() as progress:
        jobs = dict.fromkeys(session_paths(sessions), options)
        outcomes = analyse_all(jobs, progress, workers, scheduler)
    errors = [outcome.error for outcome in outcomes if outcome.error]
    for outcome in outcomes:
        if not outcome.error:
            results = read_results(outcome.path)
            if len(outcomes) == 1:
                warn(results.summary.warnings)
                print(*(textwrap.fill(text, 100) for text in results.summary.sentences), sep="\n")
            print(f"Report{' (unchanged)' * outcome.unchanged}: {results.report_file}")
    if len(outcomes) == 1 and errors:
        raise InputError(errors[0])
    if errors:
        sys.stdout.flush()
        listed = "".join(f"\n  {o.path}: {o.error}" for o in outcomes if o.error)
        raise InputError(f"{len(errors)} of {len(outcomes)} sessions were not analysed:{listed}")


def _margins(texts: list[str] | None) -> dict[str, float]:
    example, margins = "stance_ms=40", {}
    for name, size in assignments(texts, "--margin", example).items():
        try:
            margins[name.lower()] = float(size)
        except ValueError:
            raise InputError(f"'{size}' is no margin. Write it as --margin {example}.") from None
    return margins


def _by_method(texts: list[str] | None) -> dict[str, dict[str, str]]:
    example = "insole-threshold.threshold=40"
    settings: dict[str, dict[str, str]] = {}
    for key, value in assignments(texts, "--set", example).items():
        method, dot, name = key.partition(".")
        if not dot:
            raise InputError(f"--set {key} names no method. Write it as --set {example}.")
        settings.setdefault(method.strip(), {})[name.strip()] = value
    return settings
