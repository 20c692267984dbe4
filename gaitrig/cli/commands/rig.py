"""`gaitrig rig init` and `gaitrig node`."""

from pathlib import Path
from typing import Annotated

import typer

from gaitrig.core.errors import InputError

app = typer.Typer()
rig = typer.Typer(no_args_is_help=True)
app.add_typer(
    rig, name="rig", help="Set up a rig.", epilog="Example: gaitrig rig init lab --simulated"
)


@rig.command(epilog="Example: gaitrig rig init lab --simulated")
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where the files go.")],
    simulated: Annotated[
        bool, typer.Option("--simulated", help="Simulated devices, all on this computer.")
    ] = False,
) -> None:
    """Write a rig file, a file for each node, and their keys."""
    from gaitrig.acquisition.templates import write_simulated_rig

    if not simulated:
        raise InputError("Say which rig to write: --simulated.")
    rig_file = write_simulated_rig(folder)
    print(f"Wrote {rig_file}. Start each node, and then record:")
    for node_file in sorted((folder / "nodes").glob("*.toml")):
        print(f"  gaitrig node {node_file}")
    print(f"  gaitrig record {rig_file} SESSION")


@app.command(epilog="Example: gaitrig node lab/nodes/cameras-a.toml")
def node(
    file: Annotated[Path, typer.Argument(metavar="NODE.toml", help="From `gaitrig rig init`.")],
) -> None:
    """Run a node until it is stopped."""
    import logging
    import signal
    import threading

    from gaitrig.acquisition.node.process import run_node

    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s", datefmt="%H:%M:%S")
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.set())
    run_node(file, stopping)
