"""What a person tells the reader where a file does not say it."""

from dataclasses import dataclass

from gaitrig.core.errors import InputError
from gaitrig.core.events import SIDES, Side

LOWEST_RATE_HZ, HIGHEST_RATE_HZ = 4, 10_000


@dataclass(frozen=True, slots=True, kw_only=True)
class ReadOptions:
    """The values of `--rate`, `--side`, `--columns`, `--time-unit` and `--sheet`."""

    rate_hz: float | None = None
    """For a table without usable time stamps."""
    side: Side | None = None
    """The foot of a file that does not name it. Of a file with both, only this one is read."""
    columns: str | None = None
    """Such as `time=1,left=2-9,right=10-17`, `left_heel=FSR1,left_toe=FSR2` or `fsr*`."""
    time_unit: str | None = None
    """s, ms, us or ns."""
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not LOWEST_RATE_HZ <= self.rate_hz <= HIGHEST_RATE_HZ:
            raise InputError(
                f"The rate is {self.rate_hz:g} Hz. Give --rate from {LOWEST_RATE_HZ} to "
                f"{HIGHEST_RATE_HZ}."
            )
        if self.side not in (None, *SIDES):
            raise InputError(f"The side is '{self.side}'. Give --side left or --side right.")
