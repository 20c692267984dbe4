"""Assembles the commands, and turns bad input into a message and exit status 2."""

import importlib
import os
import pkgutil
import sys

import typer

from gaitrig.cli import commands
from gaitrig.core.errors import GaitrigError

app = typer.Typer(
    help="Record gait with cameras and insoles, find the steps, and compare the methods.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for _module in pkgutil.iter_modules(commands.__path__):
    app.add_typer(importlib.import_module(f"{commands.__name__}.{_module.name}").app)


@app.callback()
def _root() -> None:
    pass


def main() -> None:
    """Run the command line."""
    # Our matrices are small, and the work is already spread over the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app(prog_name="gaitrig")
    except (GaitrigError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
