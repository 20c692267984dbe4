"""The options of the commands that analyse many sessions."""

from typing import Annotated

import typer

Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS", help="Run on a Dask cluster whose workers see the same folders."
    ),
]
