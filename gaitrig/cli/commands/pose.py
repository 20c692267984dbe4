"""`gaitrig pose`."""

from pathlib import Path
from typing import Annotated

import typer

from gaitrig.cli import pose_options
from gaitrig.cli.console import progress_bars, warn
from gaitrig.core.errors import InputError

app = typer.Typer()


@app.command(epilog="Example: gaitrig pose walk.mp4 -o landmarks.csv")
def pose(
    video: Annotated[Path, typer.Argument(help="A video of someone walking.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The CSV file to write.")],
    engine: pose_options.Engine = "litert",
    weights: pose_options.Weights = None,
    person: pose_options.Person = 1,
    workers: pose_options.Workers = None,
) -> None:
    """Write the walker's 33 landmarks in every frame, as the network gave them."""
    from gaitrig.core.landmark_files import write_landmarks
    from gaitrig.vision.pose import PoseSettings, video_landmarks

    settings = PoseSettings(engine=engine, weights=weights, person=person)
    _check_replaceable(output)
    with progress_bars() as progress:
        landmarks = video_landmarks(video, settings, progress, workers)
    write_landmarks(output, landmarks)
    warn(landmarks.warnings)


def _check_replaceable(output: Path) -> None:
    if output.is_dir():
        raise InputError(f"{output} is a folder. Name a file to write.")
    if output.is_file() and output.stat().st_size:
        with output.open("rb") as file:
            if not file.read(100).startswith(b"time_s,frame,nose_x,"):
                raise InputError(f"{output} exists and was not written by `pose`. Name another.")
