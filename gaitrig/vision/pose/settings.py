"""What can be chosen about pose estimation."""

from dataclasses import dataclass
from pathlib import Path

from gaitrig.core.errors import InputError

ENGINES = ("litert", "mediapipe")


@dataclass(frozen=True, slots=True, kw_only=True)
class PoseSettings:
    """The landmarks depend only on the footage, on `person`, and on what `model_hash` covers."""

    engine: str = "litert"
    weights: Path | None = None
    """A folder or a `.task` bundle. Otherwise `GAITRIG_WEIGHTS` names one, or they are fetched."""
    person: int = 1
    """1 is whoever walks most, 2 the next, and so on."""

    def __post_init__(self) -> None:
        if self.engine not in ENGINES:
            raise InputError(
                f"There is no engine '{self.engine}'. Choose one of: {', '.join(ENGINES)}."
            )
        if self.person < 1:
            raise InputError(f"There is no person {self.person}. People are counted from 1.")
