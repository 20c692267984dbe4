"""An open gait lab: video and pressure insoles on one clock, and how well they agree.

Names are imported on first use, so that a node and `--help` load little.
"""

import importlib
from typing import TYPE_CHECKING

from gaitrig.core.errors import DeviceError, GaitrigError, InputError, RigError
from gaitrig.core.version import __version__

if TYPE_CHECKING:
    from gaitrig.acquisition.coordinator import Coordinator
    from gaitrig.analysis.agreement.scores import compare
    from gaitrig.analysis.detection import find_events
    from gaitrig.analysis.exports import export
    from gaitrig.analysis.imports.importing import import_files
    from gaitrig.analysis.imports.request import ImportRequest
    from gaitrig.analysis.options import Options
    from gaitrig.analysis.pipeline import analyse
    from gaitrig.analysis.results import Results, read_results
    from gaitrig.analysis.sources import Sources, load_sources
    from gaitrig.analysis.study.run import StudyResults, run_study
    from gaitrig.core.event_files import read_events, write_events
    from gaitrig.core.events import Event, Events, Gap
    from gaitrig.core.landmark_files import read_landmarks
    from gaitrig.core.landmarks import Landmarks
    from gaitrig.core.pressure import Foot, Pressure
    from gaitrig.core.session import Trial
    from gaitrig.insole.equipment import equipped
    from gaitrig.insole.loads import centre_of_pressure_mm, force_n, tared
    from gaitrig.insole.readers import ReadOptions, read_pressure
    from gaitrig.vision.pose import PoseSettings, video_landmarks

__all__ = [
    "Coordinator",
    "DeviceError",
    "Event",
    "Events",
    "Foot",
    "GaitrigError",
    "Gap",
    "ImportRequest",
    "InputError",
    "Landmarks",
    "Options",
    "PoseSettings",
    "Pressure",
    "ReadOptions",
    "Results",
    "RigError",
    "Sources",
    "StudyResults",
    "Trial",
    "__version__",
    "analyse",
    "centre_of_pressure_mm",
    "compare",
    "equipped",
    "export",
    "find_events",
    "force_n",
    "import_files",
    "load_sources",
    "read_events",
    "read_landmarks",
    "read_pressure",
    "read_results",
    "run_study",
    "tared",
    "video_landmarks",
    "write_events",
]

_HOMES = {
    "acquisition.coordinator": ("Coordinator",),
    "analysis.agreement.scores": ("compare",),
    "analysis.detection": ("find_events",),
    "analysis.exports": ("export",),
    "analysis.imports.importing": ("import_files",),
    "analysis.imports.request": ("ImportRequest",),
    "analysis.options": ("Options",),
    "analysis.pipeline": ("analyse",),
    "analysis.results": ("Results", "read_results"),
    "analysis.sources": ("Sources", "load_sources"),
    "analysis.study.run": ("StudyResults", "run_study"),
    "core.event_files": ("read_events", "write_events"),
    "core.events": ("Event", "Events", "Gap"),
    "core.landmark_files": ("read_landmarks",),
    "core.landmarks": ("Landmarks",),
    "core.pressure": ("Foot", "Pressure"),
    "core.session": ("Trial",),
    "insole.equipment": ("equipped",),
    "insole.loads": ("centre_of_pressure_mm", "force_n", "tared"),
    "insole.readers": ("ReadOptions", "read_pressure"),
    "vision.pose": ("PoseSettings", "video_landmarks"),
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
