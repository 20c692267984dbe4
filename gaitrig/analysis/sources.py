"""The one way to read a session, recorded or imported, in session time."""

import hashlib
from dataclasses import dataclass, field

from gaitrig.core.decisions import read_choices
from gaitrig.core.footage import Footage
from gaitrig.core.pressure import Pressure
from gaitrig.core.session import Session
from gaitrig.core.version import __version__
from gaitrig.sync.quality import Alignment, ClockQuality, StreamQuality


@dataclass(frozen=True, slots=True, eq=False)
class Sources:
    """All that was measured, in seconds from the session's start, with delays taken off."""

    cameras: dict[str, Footage] = field(default_factory=dict)
    """By name. A side-by-side stream gives two views, `<name>-left` and `<name>-right`."""
    pressure: Pressure | None = None
    """With its layout and calibration applied."""
    duration_s: float = 0.0
    clocks: tuple[ClockQuality, ...] = ()
    """One for each node."""
    streams: tuple[StreamQuality, ...] = ()
    alignments: tuple[Alignment, ...] = ()
    """One for each imported video or insole file."""
    uncertainty_s: float | None = None
    """A bound on the clock error between any camera and any insole; `None` if none is known."""
    bias_withheld: str = ""
    """If not empty, why a bias between the insoles and video or labels must not be reported."""
    warnings: tuple[str, ...] = ()

    @property
    def simulated(self) -> bool:
        """Whether any device was simulated."""
        return any(stream.simulated for stream in self.streams)


def fingerprint(session: Session) -> str:
    """A hash that changes whenever `load_sources` would give something else. It is cheap."""
    info = session.read_info()
    named = [name for stream in info.streams for name in (stream.layout, stream.calibration)]
    files = [*session.raw.rglob("*"), *(session.path / name for name in named if name)]
    sizes = sorted((f.name, f.stat().st_size, f.stat().st_mtime_ns) for f in files if f.is_file())
    offsets = sorted(offset.id for offset in read_choices(session).offsets.values())
    return hashlib.sha256(repr((__version__, info, sizes, offsets)).encode()).hexdigest()
