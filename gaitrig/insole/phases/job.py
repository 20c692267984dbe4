"""What `gaitrig phases` is asked for: files of walks, with labels or a model, to phases."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from gaitrig.core.errors import InputError
from gaitrig.core.pressure import Pressure
from gaitrig.insole.detectors import edge
from gaitrig.insole.detectors.hmm import HmmSettings
from gaitrig.insole.phases.features import observe
from gaitrig.insole.phases.labels import Phases, read_phases
from gaitrig.insole.phases.model import PhaseModel, read_model, train
from gaitrig.insole.phases.scoring import leave_one_out
from gaitrig.insole.phases.segmentation import segment

Reader = Callable[[Path], Pressure]


@dataclass(frozen=True, slots=True, eq=False)
class Training:
    """A model of several files, and how well such a model does for a new person."""

    model: PhaseModel
    scores: tuple[pd.DataFrame, ...]
    """The two tables of `leave_one_out`; none where all files are of one person."""
    warnings: list[str]


def phases_in(
    file: Path, labels: Path | None, read: Reader, settings: HmmSettings
) -> tuple[Phases, PhaseModel]:
    """One file's phases and their model: the settings', or one of its labels or its contacts."""
    model = read_model(settings.model) if settings.model else None
    pressure = read(file)
    walk = observe(pressure, model.features if model else settings.features, settings.polarity)
    if labels:
        model = train([(walk, read_phases(labels))])
    found, model = segment(walk, model, edge.detect(pressure, settings))
    if model is None:
        reasons = " ".join(found.warnings)
        raise InputError(f"{file}: {reasons} Name a file of walking with both feet.")
    return found, model


def train_on(
    files: Sequence[Path],
    labels: Sequence[Path],
    people: Sequence[str],
    read: Reader,
    settings: HmmSettings,
) -> Training:
    """Train on all files, and score each person by a model of the others."""
    walks = [observe(read(file), settings.features, settings.polarity) for file in files]
    labelled = list(zip(walks, map(read_phases, labels), strict=True))
    model = train(labelled)
    warnings = [f"{f}: {w}" for f, walk in zip(files, walks, strict=True) for w in walk.warnings]
    by_person = {
        person: [pair for pair, own in zip(labelled, people, strict=True) if own == person]
        for person in people
    }
    if len(by_person) > 1:
        return Training(model, leave_one_out(by_person), warnings)
    alone = "These files are of one person, so nobody can be left out for scoring."
    return Training(model, (), [*warnings, alone])
