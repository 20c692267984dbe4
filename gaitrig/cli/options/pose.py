"""The options of every command that finds a pose."""

from pathlib import Path
from typing import Annotated

import typer

Engine = Annotated[
    str, typer.Option(help="litert, or mediapipe: an extra, which sends usage metrics to Google.")
]
Weights = Annotated[
    Path | None,
    typer.Option(
        help="A folder or .task bundle with the pose networks, instead of fetching them.",
        show_default="GAITRIG_WEIGHTS",
    ),
]
Person = Annotated[int, typer.Option(help="Whom to follow: 1 is whoever walks most, 2 the next.")]
