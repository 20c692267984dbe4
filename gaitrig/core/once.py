"""Letting the steps of one analysis share costly groundwork, without knowing of each other.

Nothing is kept outside `sharing()`, so data that a caller changes in place are never stale.
"""

import functools
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

_results: ContextVar[dict[object, Any] | None] = ContextVar("results", default=None)


@contextmanager
def sharing() -> Iterator[None]:
    """While this lasts, each function marked `once` runs once for the same arguments."""
    token = _results.set({})
    try:
        yield
    finally:
        _results.reset(token)


def once(function: Callable[P, T]) -> Callable[P, T]:
    """Mark a function whose arguments are hashable, and whose result no caller changes."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def shared(*args: P.args, **kwargs: P.kwargs) -> T:
        results: dict[object, T] | None = _results.get()
        if results is None:
            return function(*args, **kwargs)
        bound = signature.bind(*args, **kwargs)
        bound.apply_defaults()
        key = (function, *bound.arguments.values())
        if key not in results:
            results[key] = function(*args, **kwargs)
        return results[key]

    return shared
