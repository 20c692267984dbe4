"""The steps from a session's recordings to its derived files and its report, in their order."""

from dataclasses import replace
from pathlib import Path, PurePosixPath

import pandas as pd

from gaitrig.analysis.assembly import assemble, session_raters
from gaitrig.analysis.cache import Cache, digest, to_json, update_text
from gaitrig.analysis.findings import examine
from gaitrig.analysis.imports.records import FOLDER as IMPORTED
from gaitrig.analysis.loading import FootLoading, measure_loading
from gaitrig.analysis.options import Options
from gaitrig.analysis.parameters import summarise
from gaitrig.analysis.poses import find_poses
from gaitrig.analysis.report.cautions import recording_warnings
from gaitrig.analysis.report.document import Report, to_csv
from gaitrig.analysis.report.methods import software
from gaitrig.analysis.report.session import session_report
from gaitrig.analysis.report.wording import rows_of
from gaitrig.analysis.results import Summary
from gaitrig.analysis.session_events import (
    check_methods,
    events_file,
    insole_sources,
    video_sources,
)
from gaitrig.analysis.sources import Sources, fingerprint, load_sources
from gaitrig.analysis.spatial import measure_space, session_calibration
from gaitrig.analysis.subject import Subject
from gaitrig.analysis.walk import INSOLE, LABELS, Walk
from gaitrig.core.decisions import read_choices
from gaitrig.core.errors import InputError
from gaitrig.core.event_files import events_csv
from gaitrig.core.events import Side
from gaitrig.core.markers import write_markers
from gaitrig.core.once import sharing
from gaitrig.core.progress import Progress
from gaitrig.core.session import Session
from gaitrig.core.version import __version__
from gaitrig.insole.calibration import calibrated, read_calibration
from gaitrig.insole.layouts import load_layout, with_layout


@sharing()
def derive(
    cache: Cache, options: Options, inputs: dict[str, str], progress: Progress, workers: int | None
) -> tuple[list[Path], str]:
    """Bring all derived files up to date. Returns them, and the pose model's hash if one ran."""
    session = cache.session
    check_methods(options)
    choices = read_choices(session)
    sources, pressure_inputs = _read(session, options)
    calibration = session_calibration(session, sources.cameras)
    insoles = insole_sources(cache, sources.pressure, options, pressure_inputs)
    poses = find_poses(cache, sources.cameras, options, progress, workers)
    raters = session_raters(cache, sources, poses)
    videos = video_sources(cache, poses, options, choices.trial)
    walk = assemble(sources, choices, poses, insoles | videos, raters)
    _require_someone(session, walk)
    findings = examine(walk, options.window_ms, options.margins)
    landmarks = {camera: pose.landmarks for camera, pose in poses.items()}
    if spatial := measure_space(walk, landmarks, calibration, findings.strides):
        strides = findings.strides.join(spatial.strides)
        findings = replace(findings, strides=strides, parameters=summarise(strides))
    subject = Subject(
        session=session,
        walk=walk,
        findings=findings,
        sources=sources,
        landmarks=landmarks,
        loading=_loading(sources, walk, findings.strides),
        spatial=spatial,
        options=options,
        model_hash=next((str(pose.inputs["model_hash"]) for pose in poses.values()), ""),
        info=session.read_info(),
        choices=choices,
        inputs=inputs,
    )
    written = _write(subject, session_report(subject))
    steps = [session.derived / "landmarks" / f"{c}.{end}" for c in poses for end in ("csv", "npz")]
    steps += [events_file(session, name) for name in insoles | videos]
    if spatial and spatial.measures.basis != "none":
        steps.append(session.derived / "markers.csv")
        write_markers(steps[-1], spatial.measures.markers)
    return written + steps, subject.model_hash


def _read(session: Session, options: Options) -> tuple[Sources, dict[str, object]]:
    """The recordings with the options' layout and calibration, and what tells if they change."""
    layout = load_layout(options.layout) if options.layout else None
    calibration = read_calibration(options.calibration) if options.calibration else None
    sources = load_sources(session)
    pressure = sources.pressure
    if pressure and layout:
        pressure = with_layout(pressure, layout)
    if pressure and calibration:
        pressure = calibrated(pressure, calibration)
    inputs: dict[str, object] = {"recording": fingerprint(session)}
    return replace(sources, pressure=pressure), inputs | {"cells": digest([layout, calibration])}


def _require_someone(session: Session, walk: Walk) -> None:
    if any(source.kind != "video" for source in walk.sources.values()):
        return
    if not walk.views:
        raise InputError(
            f"{session.path} holds no frames, pressure or labels. If its recording was "
            "interrupted, run `gaitrig recover`; otherwise add files with `gaitrig import`."
        )
    if not any(view.near for view in walk.views.values()):
        why = " ".join(walk.sources["video"].events.warnings)
        raise InputError(f"Nobody is in the video of {session.path}. {why}")


def _loading(sources: Sources, walk: Walk, strides: pd.DataFrame) -> dict[Side, FootLoading]:
    if sources.pressure is None or INSOLE not in walk.sources:
        return {}
    own = strides[strides["source"] == INSOLE]
    return measure_loading(sources.pressure, walk.sources[INSOLE].events, own)


def _write(subject: Subject, report: Report) -> list[Path]:
    session, walk, sources = subject.session, subject.walk, subject.sources
    derived, strides = session.derived, subject.findings.strides
    if subject.loading:
        strides = strides.join(pd.concat(foot.measures for foot in subject.loading.values()))
    clocks = {"nodes": sources.clocks, "streams": sources.streams, "imported": sources.alignments}
    texts = {derived / "tables" / name: text for name, text in report.csv.items()}
    if LABELS in walk.sources:
        texts[events_file(session, LABELS)] = events_csv(walk.sources[LABELS].events)
    texts |= {
        derived / "strides.csv": to_csv(strides),
        derived / "matches.csv": to_csv(subject.findings.matches),
        derived / "clocks.json": to_json({"version": __version__, **clocks}),
        derived / "walk.json": to_json(walk),
        session.report_file: report.html(),
        derived / "results.json": to_json(_summary(subject, report)),
    }
    return [update_text(path, text) for path, text in texts.items()]


def _summary(subject: Subject, report: Report) -> Summary:
    tables = report.tables()
    headline = ("event-agreement", "parameter-agreement", "verdicts", "gait-parameters", "support")
    return Summary(
        software=software(subject),
        window_ms=subject.options.window_ms,
        methods={
            name: {"method": one.method, "parameters": one.parameters, "cameras": one.views}
            for name, one in subject.walk.sources.items()
        },
        inputs=_numbered(subject.inputs),
        simulated=subject.walk.simulated,
        reference=subject.walk.reference,
        sentences=list(report.summary),
        warnings=list(report.warnings),
        recording_warnings=recording_warnings(subject),
        tables={
            name: [dict(row) for row in rows_of(tables[name].round(6))]
            for name in headline
            if name in tables
        },
    )


def _numbered(hashes: dict[str, str]) -> dict[str, str]:
    """Users' own files go by a number in place of their names."""
    numbered = {}
    for number, (name, hashed) in enumerate(hashes.items(), 1):
        path = PurePosixPath(name)
        folder = next(filter(path.is_relative_to, ("labels", f"raw/{IMPORTED}")), None)
        numbered[f"{folder}/{number}{path.suffix}" if folder else name] = hashed
    return numbered
