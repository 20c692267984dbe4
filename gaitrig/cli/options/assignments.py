"""Options that are repeated as NAME=VALUE."""

from collections.abc import Iterable

from gaitrig.core.errors import InputError


def assignments(texts: Iterable[str] | None, option: str, example: str) -> dict[str, str]:
    """The values by name. Of a name that is given twice, the later value holds."""
    values = {}
    for text in texts or ():
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"{option} {text} has no value. Write it as {option} {example}.")
        values[name.strip()] = value.strip()
    return values
