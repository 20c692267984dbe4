"""What a node can find out about its own computer. A check is one function in `CHECKS`."""

import platform
import sqlite3
from collections.abc import Callable, Iterable

import av
import numpy as np
import zmq

from gaitrig.acquisition.keys import is_exposed
from gaitrig.acquisition.messages import Finding
from gaitrig.acquisition.node_file import NodeFile


def _versions(_: NodeFile) -> Iterable[Finding]:
    yield Finding(
        "versions",
        f"Python {platform.python_version()}, numpy {np.__version__}, PyAV {av.__version__}, "
        f"ZeroMQ {zmq.zmq_version()}, SQLite {sqlite3.sqlite_version}",
    )


def _key(file: NodeFile) -> Iterable[Finding]:
    if is_exposed(file.key_file):
        yield Finding("key", "other users can read it", f"Run: chmod 600 {file.key_file.name}")


CHECKS: tuple[Callable[[NodeFile], Iterable[Finding]], ...] = (_versions, _key)


def examine(file: NodeFile) -> tuple[Finding, ...]:
    """Run every check."""
    return tuple(finding for check in CHECKS for finding in check(file))
