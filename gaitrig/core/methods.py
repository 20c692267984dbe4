"""What every detector is: a pure function of data and a frozen parameter object."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from gaitrig.core.errors import InputError
from gaitrig.core.events import Events
from gaitrig.core.settings import convert

Data = TypeVar("Data")


@dataclass(frozen=True, slots=True)
class Method(Generic[Data]):
    """A row of a detector table. `parameters` is a frozen dataclass whose fields have defaults."""

    name: str
    summary: str
    detect: Callable[[Data, Any], Events]
    parameters: type[Any]

    def configure(self, settings: Mapping[str, object] | None = None) -> Any:
        """The parameter object, with `settings` checked and put in place of the defaults."""
        return convert(settings or {}, self.parameters, f"The method {self.name}")

    def run(self, data: Data, settings: Mapping[str, object] | None = None) -> Events:
        """Detect events, and name this method as their source."""
        found = self.detect(data, self.configure(settings))
        named = (replace(event, source=event.source or self.name) for event in found)
        return Events(named, found.gaps, found.warnings)


def choose_method(table: Mapping[str, Method[Data]], name: str, kind: str) -> Method[Data]:
    """Look `name` up in the table of `kind` (video or insole). `default` is its first row."""
    key = name.strip().lower()
    if key == "default":
        return next(iter(table.values()))
    if key not in table:
        raise InputError(f"There is no {kind} method '{name}'. Choose one of: {', '.join(table)}.")
    return table[key]
