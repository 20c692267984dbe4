"""Using a driver as a node does."""

import importlib
import io
import sys
import time

import av


def read_until(device, count, within_s=30):
    """At least `count` of the device's frames, samples or edges."""
    found, deadline = [], time.monotonic() + within_s
    while len(found) < count:
        assert time.monotonic() < deadline, f"only {len(found)} of {count} arrived"
        found += device.read(0.05)
    return found


def decoded(frames):
    """The grey pictures in a camera's frames."""
    with av.open(io.BytesIO(b"".join(frame.data for frame in frames)), format="h264") as stream:
        return [picture.to_ndarray(format="gray") for picture in stream.decode(video=0)]


def import_with(monkeypatch, driver, **modules):
    """Import a driver's module anew, with stand-ins for the libraries that need a Pi."""
    for name, module in modules.items():
        monkeypatch.setitem(sys.modules, name, module)
    monkeypatch.delitem(sys.modules, driver, raising=False)
    return importlib.import_module(driver)
