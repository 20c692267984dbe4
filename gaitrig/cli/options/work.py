"""The options that say where the work runs."""

from typing import Annotated

import typer

Workers = Annotated[int | None, typer.Option(help="How many cores to use.", show_default="all")]
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS", help="Run on a Dask cluster whose workers see the same folders."
    ),
]
