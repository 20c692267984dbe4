"""What the lab computer needs in order to record and analyse."""

import importlib
import platform
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

from gaitrig.acquisition.disk import usable_bytes
from gaitrig.acquisition.messages import Finding
from gaitrig.core.errors import GaitrigError
from gaitrig.core.progress import Progress
from gaitrig.core.version import __version__

LEAST_FREE_BYTES = 2 * 10**9
"""About a quarter of an hour of four cameras."""
_LIBRARIES = {"av": "av", "cv2": "opencv-python-headless", "ai_edge_litert": "ai-edge-litert"}


def examine_computer(folder: Path, progress: Progress) -> Iterator[Finding]:
    """Check the libraries, the pose networks, and the disk that `folder` is on."""
    system = f"{platform.system()} {platform.machine()}"
    yield Finding(
        "versions", f"gaitrig {__version__}, Python {platform.python_version()}, {system}"
    )
    libraries = [_library(module, package) for module, package in _LIBRARIES.items()]
    yield from libraries
    if not any(finding.remedy for finding in libraries):
        yield _networks(progress)
    yield _serial_ports()
    free_bytes = usable_bytes(folder)
    remedy = "Free some space, or record to another disk." if free_bytes < LEAST_FREE_BYTES else ""
    yield Finding("disk", f"{free_bytes / 1e9:.1f} GB free", remedy)


def _library(module: str, package: str) -> Finding:
    try:
        # OpenCV has several packages, so the module is asked first.
        loaded = importlib.import_module(module)
        return Finding(package, getattr(loaded, "__version__", None) or version(package))
    except ImportError as error:
        return Finding(package, str(error), f"Run: pip install --force-reinstall {package}")


def _networks(progress: Progress) -> Finding:
    from gaitrig.vision.pose.weights import load_weights

    try:
        return Finding("pose networks", f"in {load_weights(progress=progress).source}")
    except GaitrigError as error:
        return Finding("pose networks", "missing", str(error))


def _serial_ports() -> Finding:
    try:
        from serial.tools.list_ports import comports
    except ImportError as error:
        return Finding("serial ports", str(error), "Run: pip install pyserial")
    return Finding("serial ports", ", ".join(port.device for port in comports()) or "none")
