"""The first screen of a session's report: who walked, what was found, and what to beware of."""

import os
import re
from collections.abc import Iterator
from pathlib import PurePosixPath

from gaitrig.analysis.agreement import ENOUGH_FOUND
from gaitrig.analysis.findings import among
from gaitrig.analysis.pairing import MAIN_PAIRS
from gaitrig.analysis.report.sentences import NO_MARGIN, agreement_sentences, verdict_sentences
from gaitrig.analysis.report.wording import counted, listed, named, number, percent, rows_of
from gaitrig.analysis.subject import Subject
from gaitrig.analysis.walk import (
    BY_HAND,
    CAMERA,
    INSOLE,
    LABELS,
    MAIN_SOURCES,
    OUTSIDE_WINDOW,
    RATER,
    VIDEO,
    Walk,
    title_of,
)

MOST_LEFT_OUT = 0.2
_PATH = re.compile(r"(?<![\w/\\])(?:[A-Za-z]:\\|\\\\|~?/)(?:[^\s/\\]+[/\\])+[^\s:,;]*")


def facts(subject: Subject) -> dict[str, str]:
    """The trial's fields. Empty ones are not shown."""
    trial, walk = subject.choices.trial, subject.walk

    def measured(value: float | None, unit: str) -> str:
        return "" if value is None else f"{value:g} {unit}"

    surface = next((view.surface for view in walk.views.values() if view.surface), "")
    private = {"Date": subject.info.created[:10], "Notes": trial.notes}
    return {
        "Participant": trial.participant,
        "Visit": trial.visit,
        "Condition": trial.condition,
        "Trial": trial.trial,
        "Duration": f"{walk.duration_s:.1f} s",
        "Walk": surface,
        "Belt speed": measured(trial.belt_speed_km_h, "km/h"),
        "Height": measured(trial.height_m, "m"),
        "Mass": measured(trial.mass_kg, "kg"),
        "Affected side": trial.affected_side,
        "Footwear": trial.footwear,
        "Reference": title_of(walk.reference).lower() if walk.reference else "none",
    } | (private if subject.options.identifying else {})


def summary(subject: Subject) -> Iterator[str]:
    """A few plain sentences."""
    walk, findings = subject.walk, subject.findings
    yield f"{_what_was_measured(subject)} {_reference(walk)}"
    main = among(findings.event_agreement, MAIN_PAIRS)
    yield from agreement_sentences(main[main["legs"] == "both"])
    if len(main):
        yield " ".join(verdict_sentences(findings.verdicts)) or NO_MARGIN


def warnings(subject: Subject) -> list[str]:
    """All that affects trust in the figures."""
    found = [
        *_of_the_recording(subject),
        *_of_the_sources(subject.walk),
        *_of_the_figures(subject),
    ]
    if not subject.options.identifying:
        found = [_without_paths(text, subject) for text in found]
    return list(dict.fromkeys(found))


def equipment(walk: Walk) -> str:
    """`4 cameras and 2 insoles`."""
    feet = len(walk.sources[INSOLE].sides) if INSOLE in walk.sources else 0
    devices = ((len(walk.views), "camera"), (feet, "insole"))
    return listed(counted(count, device) for count, device in devices if count)


def _what_was_measured(subject: Subject) -> str:
    walk = subject.walk
    kind = "simulated walk" if walk.simulated else "walk"
    first = f"This {kind} was recorded with {equipment(walk)}. " if equipment(walk) else ""
    for source in (walk.reference, INSOLE, VIDEO):
        rows = rows_of(subject.findings.parameters, source=source, side="both")
        if source and (by_name := {row["quantity"]: row for row in rows}):
            stride, cadence = by_name["stride_ms"], by_name["cadence_per_min"]
            stance = by_name.get("stance_percent")
            return (
                f"{first}By the {named(source)}, {counted(stride['strides'], 'stride')} took "
                f"{number(stride['mean'] / 1000, 2)} s on average, at {number(cadence['mean'], 0)} "
                "steps a minute"
                + (f", and stance was {number(stance['mean'])}% of a stride." if stance else ".")
            )
    return f"{first}No whole stride was found in it."


def _reference(walk: Walk) -> str:
    if walk.reference == LABELS:
        raters = len(set(walk.sources[LABELS].parameters["raters"]))
        whose = f"the consensus of {raters} raters" if raters > 1 else "one rater's"
        return f"The reference is the labels, which are {whose}."
    if walk.reference == INSOLE:
        return "There are no labels, so the insoles are the reference."
    return (
        "There are no labels and no steps from insoles, so there is no reference to compare with."
    )


def _of_the_recording(subject: Subject) -> Iterator[str]:
    walk = subject.walk
    if walk.simulated:
        yield "The devices were simulated. These figures say nothing of real people or hardware."
    if walk.aborted:
        yield "The operator marked this trial as aborted. Studies leave it out."
    if subject.info.status != "complete":
        yield "The recording was not finished, and may lack data. Run `gaitrig recover`."
    yield from subject.sources.warnings
    if subject.findings.event_agreement["bias_withheld"].any():
        yield (
            "Where the alignment cannot show a bias, it is withheld, and so are MAE, RMSE and the "
            "limits of agreement of event times. Their SDs hold, and so do the gait parameters."
        )


def _of_the_sources(walk: Walk) -> Iterator[str]:
    """A warning that all cameras share is given once."""
    cameras: dict[str, list[str]] = {}
    for name, source in walk.sources.items():
        if name.startswith(CAMERA):
            for text in source.events.warnings:
                camera = name.removeprefix(CAMERA)
                cameras.setdefault(text.removeprefix(f"{camera}: "), []).append(camera)
        elif name == INSOLE or name.startswith(RATER):
            yield from source.events.warnings
    for text, names in cameras.items():
        yield f"Camera{'s' * (len(names) > 1)} {listed(names)}: {text[0].lower()}{text[1:]}"
    if VIDEO in walk.sources:
        own = {
            w for n, s in walk.sources.items() if n.startswith(CAMERA) for w in s.events.warnings
        }
        yield from (text for text in walk.sources[VIDEO].events.warnings if text not in own)
    if LABELS in walk.sources and walk.sources[LABELS].assisted:
        yield (
            "The labels include assisted ones, made by correcting a detector's proposals. They "
            "lean towards that detector, so its agreement with them is overstated."
        )


def _of_the_figures(subject: Subject) -> Iterator[str]:
    findings = subject.findings
    for method, reference in MAIN_PAIRS:
        rows = rows_of(findings.event_agreement, method=method, reference=reference, legs="both")
        found, expected, extra = (
            sum(r[key] for r in rows) for key in ("found", "expected", "extra")
        )
        pair = f"{title_of(method)} against {named(reference)}"
        if found < ENOUGH_FOUND * max(expected, found + extra):
            hint = " Check the alignment, and that left is left." * (found < expected / 2)
            yield (
                f"{pair}: {expected - found} of {expected} events were missed and {extra} are "
                f"extra. Bias and SD describe only those that were found.{hint}"
            )
        elif not rows and len(among(findings.matches, [(method, reference)])):
            yield f"{pair}: they have no analysed time in common, so nothing was compared."
    manual = findings.strides["left_out"].isin([BY_HAND, OUTSIDE_WINDOW])
    for source in MAIN_SOURCES:
        own = findings.strides[(findings.strides["source"] == source) & ~manual]
        if (share := (own["left_out"] != "").mean()) > MOST_LEFT_OUT:
            yield f"{title_of(source)}: {percent(share, 0)} of the strides had to be left out."
    if spans := [gap for gap in subject.walk.exclusions if gap.cause == BY_HAND]:
        yield (
            f"{counted(len(spans), 'span').capitalize()} of the walk "
            f"{'was' if len(spans) == 1 else 'were'} excluded by hand. The section on agreement "
            "also has the figures without exclusions."
        )


def _without_paths(text: str, subject: Subject) -> str:
    """People put names and dates in the names of files and folders."""
    raw = (PurePosixPath(name) for name in subject.inputs if name.startswith("raw/"))
    for file in raw:
        folder = file.parent.name
        text = text.replace(str(subject.session.path / file), folder).replace(file.name, folder)
    return _PATH.sub("a file", text.replace(f"{subject.session.path}{os.sep}", ""))
