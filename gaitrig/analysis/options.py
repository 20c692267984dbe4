"""What can be chosen about an analysis."""

from pathlib import Path
from typing import Any

import msgspec

from gaitrig.analysis.gait.quantities import check_margins
from gaitrig.core.errors import InputError
from gaitrig.vision.pose import PoseSettings

STANDARD_METHODS = ("video-al1", "video-al2", "video-zeni", "insole-threshold")
"""Those of Leer et al. (2022) and the one that labs cite, which run beside the defaults."""


class Options(msgspec.Struct, frozen=True, kw_only=True):
    """A method is `video` or `insole` for the default of that kind, or else `<kind>-<name>`."""

    methods: tuple[str, ...] = ()
    """To run as well as the defaults and `STANDARD_METHODS`."""
    settings: dict[str, dict[str, Any]] = {}
    """By method, the parameters that differ from its defaults."""
    window_ms: float = 150.0
    """How far apart two events may lie and still be a pair."""
    margins: dict[str, float] = {}
    """By quantity, such as `stance_ms`, the largest difference that does not matter."""
    layout: str | None = None
    """A shipped layout's name or a file, in place of the session's."""
    calibration: str | None = None
    """The insoles' calibration file, if the session has none."""
    engine: str = "litert"
    weights: str | None = None
    person: int = 1
    identifying: bool = False
    """Whether the report shows the date, the notes and the reasons given for exclusions."""

    def __post_init__(self) -> None:
        check_margins(self.margins, "The margins")
        if not 0 < self.window_ms <= 500:
            raise InputError(f"The window is {self.window_ms:g} ms. Give one from 1 to 500 ms.")

    def pose_settings(self) -> PoseSettings:
        """The part that concerns the pose network."""
        weights = Path(self.weights) if self.weights else None
        return PoseSettings(engine=self.engine, weights=weights, person=self.person)

    def settings_of(self, method: str) -> dict[str, Any]:
        """The settings of one method, in whatever case its name was typed."""
        named = (own for name, own in self.settings.items() if name.strip().lower() == method)
        return {key: value for own in named for key, value in own.items()}

    def all_methods(self) -> list[str]:
        """Every method to run besides the defaults, once."""
        names = (
            name.strip().lower() for name in (*STANDARD_METHODS, *self.methods, *self.settings)
        )
        return [name for name in dict.fromkeys(names) if name not in ("video", "insole")]
