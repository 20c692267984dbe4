"""`gaitrig calibrate`: the group of the calibrations."""

import typer

from gaitrig.cli import calibrate_insole

_group = typer.Typer(
    help="Calibrate an insole or a pair of cameras.",
    epilog="Example: gaitrig calibrate insole weights.csv -o insole.toml",
    no_args_is_help=True,
)
_group.add_typer(calibrate_insole.app)

app = typer.Typer()
app.add_typer(_group, name="calibrate")
