"""`gaitrig calibrate`: the group of the calibrations."""

import typer

from gaitrig.cli.commands.calibrate import cameras, insole

_group = typer.Typer(
    help="Calibrate cameras or an insole.",
    epilog="Example: gaitrig calibrate insole weights.csv -o insole.toml",
    no_args_is_help=True,
)
_group.add_typer(cameras.app)
_group.add_typer(insole.app)

app = typer.Typer()
app.add_typer(_group, name="calibrate")
