"""What the exports draw on, and what they share."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import msgspec
import numpy as np

from gaitrig.analysis.results import Results, saved_walk
from gaitrig.analysis.sources import Sources, load_sources
from gaitrig.analysis.walk import Walk
from gaitrig.core.arrays import Floats
from gaitrig.core.decisions import read_choices
from gaitrig.core.errors import InputError
from gaitrig.core.holes import period_s, unbroken_runs
from gaitrig.core.markers import Markers, read_markers


@dataclass(frozen=True)
class Content:
    """An analysed session, and what the user chose."""

    results: Results
    events: str | None
    identifying: bool

    @cached_property
    def walk(self) -> Walk:
        return saved_walk(self.results.session)

    @cached_property
    def sources(self) -> Sources:
        return load_sources(self.results.session)

    @cached_property
    def markers(self) -> Markers | None:
        """The landmarks in metres, where the session has a scale."""
        file = self.results.session.derived / "markers.csv"
        return read_markers(file) if file.is_file() else None

    def trial(self) -> dict[str, object]:
        """The trial's fields. The notes and the date are there only if they were asked for."""
        session = self.results.session
        if not self.identifying:
            fields = msgspec.structs.asdict(self.walk.trial)
            return {name: value for name, value in fields.items() if name != "notes"}
        fields = msgspec.structs.asdict(read_choices(session).trial)
        return fields | {"date": session.read_info().created}


def check_free(*paths: Path) -> None:
    """Refuse to replace anything."""
    for path in paths:
        if path.exists():
            raise InputError(f"{path} exists, and an export replaces nothing. Name another.")


def even_rate_hz(time_s: Floats) -> float:
    """The rate of an even grid. Stamps in whole milliseconds make the median step a poor guide."""
    steps_s = np.diff(time_s)
    return round(1 / float(steps_s[steps_s < 1.5 * period_s(time_s)].mean()), 3)


def resampled(time_s: Floats, values: Floats, at_s: Floats) -> Floats:
    """`values`, whose first axis is time, interpolated at `at_s`. Gaps stay NaN."""
    columns = values.reshape(len(time_s), -1)
    result = np.full((len(at_s), columns.shape[1]), np.nan)
    for index, column in enumerate(columns.T):
        present = ~np.isnan(column)
        known_s, known = time_s[present], column[present]
        for run in unbroken_runs(known_s):
            ends_s = known_s[run.start] - 1e-6, known_s[run.stop - 1] + 1e-6
            inside = slice(*np.searchsorted(at_s, ends_s))
            result[inside, index] = np.interp(at_s[inside], known_s[run], known[run])
    return result.reshape(len(at_s), *values.shape[1:])
