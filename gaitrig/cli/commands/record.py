"""`gaitrig record`, `recover` and `check`."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from gaitrig.cli.console import progress_bars

app = typer.Typer()

RigFile = Annotated[Path, typer.Argument(metavar="RIG.toml", help="From `gaitrig rig init`.")]
Folder = Annotated[Path, typer.Argument(metavar="SESSION", help="The session's folder.")]
TrialText = Annotated[str, typer.Option(rich_help_panel="Trial", show_default=False)]
TrialNumber = Annotated[float | None, typer.Option(rich_help_panel="Trial")]


@app.command(
    epilog="Example: gaitrig record lab/rig.toml p07/walk-1 --seconds 60 --participant p07"
)
def record(
    rig_file: RigFile,
    folder: Folder,
    seconds: Annotated[float | None, typer.Option(help="Without it, until Ctrl-C.")] = None,
    wait: Annotated[float, typer.Option(min=0, help="Seconds to wait for the nodes.")] = 30,
    trigger: Annotated[
        Literal["pulse", "switch"] | None,
        typer.Option(help="Start when other equipment raises this line."),
    ] = None,
    participant: Annotated[
        str, typer.Option(rich_help_panel="Trial", help="A code, not a name.", show_default=False)
    ] = "",
    visit: TrialText = "",
    condition: TrialText = "",
    trial: TrialText = "",
    belt_speed_km_h: TrialNumber = None,
    height_m: TrialNumber = None,
    mass_kg: TrialNumber = None,
    affected_side: Annotated[
        str, typer.Option(rich_help_panel="Trial", help="left, right or both.", show_default=False)
    ] = "",
    footwear: TrialText = "",
    notes: TrialText = "",
) -> None:
    """Wait for the nodes, record, collect and verify."""
    given = locals()
    from gaitrig.acquisition.record import record
    from gaitrig.cli.session_summary import print_summary
    from gaitrig.core.session import Trial
    from gaitrig.core.settings import convert

    fields = convert({name: given[name] for name in Trial.__struct_fields__}, Trial, "The trial")
    _interrupt_on_signals()
    with progress_bars() as progress:
        session = record(
            rig_file,
            folder,
            seconds,
            fields,
            wait_s=wait,
            trigger=trigger,
            progress=progress,
            tell=_tell,
        )
    print_summary(session)


@app.command(epilog="Example: gaitrig recover lab/rig.toml p07/walk-1")
def recover(rig_file: RigFile, folder: Folder) -> None:
    """Finish an interrupted recording from the nodes' spools."""
    from gaitrig.acquisition.record import recover
    from gaitrig.cli.session_summary import print_summary

    _interrupt_on_signals()
    with progress_bars() as progress:
        session = recover(rig_file, folder, progress=progress, tell=_tell)
    print_summary(session)


@app.command(epilog="Example: gaitrig check p07/walk-1 --json")
def check(
    folder: Folder,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
) -> None:
    """Verify a session's raw files, and show what each stream holds. Exits with 1 if not whole."""
    from gaitrig.cli.session_summary import Verdict, judge, print_json, print_tables
    from gaitrig.core.errors import InputError
    from gaitrig.core.session import Session

    try:
        with progress_bars() as progress:
            verdict = judge(Session.open(folder), progress)
    except (InputError, OSError) as error:
        if as_json:
            print_json(Verdict(problems=(str(error),)))
        raise
    if as_json:
        print_json(verdict)
    else:
        print_tables(folder, verdict)
    for problem in verdict.problems:
        print(f"Error: {problem}", file=sys.stderr)
    raise typer.Exit(1 if verdict.problems else 0)


def _tell(sentence: str) -> None:
    print(sentence, file=sys.stderr, flush=True)


def _interrupt_on_signals() -> None:
    """Take a request to end as Ctrl-C, and Ctrl-C even if a script has put us in the background."""
    import signal

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
