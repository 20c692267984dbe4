"""How long work reports its progress, to a terminal, a page or nobody."""

from collections.abc import Callable

Progress = Callable[[str, float, float], None]
"""Called with the task's name, how much is done, and the total."""


def silent(task: str, done: float, total: float, /) -> None:
    """Ignore progress."""
