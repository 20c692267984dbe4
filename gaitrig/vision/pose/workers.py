"""The threads that track pieces.

LiteRT, FFmpeg and OpenCV release the GIL, so threads use every core. Unlike processes, they start
at once, and work in a notebook, a script without a `__main__` guard, or another pool's worker.
"""

import ctypes
import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from gaitrig.core.errors import InputError

MAX_WORKERS = 16


def background_pool(workers: int | None) -> ThreadPoolExecutor:
    """A pool whose threads give way to a recording. By default it has one for each core."""
    if workers is not None and workers < 1:
        raise InputError(f"{workers} workers can do nothing. Ask for 1 or more.")
    return ThreadPoolExecutor(workers or min(_cores(), MAX_WORKERS), "pose", _give_way)


def _cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _give_way() -> None:
    """Lower the priority of this thread, and not of the program that called."""
    with suppress(OSError):
        if sys.platform == "win32":
            kernel, lowest = ctypes.windll.kernel32, -2
            kernel.SetThreadPriority(ctypes.c_void_p(kernel.GetCurrentThread()), lowest)
        elif sys.platform == "darwin":
            utility = 0x11
            ctypes.CDLL(None).pthread_set_qos_class_self_np(utility, 0)
        elif sys.platform == "linux":
            thread = threading.get_native_id()
            os.setpriority(os.PRIO_PROCESS, thread, os.getpriority(os.PRIO_PROCESS, thread) + 10)
