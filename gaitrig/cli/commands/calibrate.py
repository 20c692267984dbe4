"""`gaitrig calibrate`: the group of the calibrations."""

import typer

from gaitrig.cli import calibrate_cameras, calibrate_insole

_group = typer.Typer(
    help="Calibrate cameras or an insole.",
    epilog="Example: gaitrig calibrate insole weights.csv -o insole.toml",
    no_args_is_help=True,
)
_group.add_typer(calibrate_cameras.app)
_group.add_typer(calibrate_insole.app)

app = typer.Typer()
app.add_typer(_group, name="calibrate")
