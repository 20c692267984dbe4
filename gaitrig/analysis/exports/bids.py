"""Motion-BIDS. A session is added to the folder's data set, or starts one."""

import re
import unicodedata
from collections import Counter
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from gaitrig.analysis.exports.bids_tracks import Track, tracks
from gaitrig.analysis.exports.content import Content, even_rate_hz
from gaitrig.core.errors import InputError
from gaitrig.core.files import write_json, write_text
from gaitrig.core.version import __version__

_NO_DATE = datetime(1900, 1, 1, 12)
_CHANNEL_COLUMNS = ["name", "component", "type", "tracked_point", "units"]
_EVENT_COLUMNS = {
    "trial_type": {
        "Description": "The gait event",
        "Levels": {"heel_strike": "The foot's first contact", "toe_off": "The foot's last contact"},
    },
    "side": {"Description": "Which foot"},
    "source": {"Description": "What found the event: video, a camera alone, insole or labels"},
    "flags": {"Description": "Doubts about the event, between spaces"},
}
_README = """\
Walks recorded or imported with gaitrig. Each camera and each insole is a tracking system with its
own samples: the channel `latency` gives each sample's time from that file's first, and `acq_time`
in the scans file puts the files on one clock. Dates in 1900 stand in for the true ones.
"""


def write_bids(content: Content, root: Path) -> list[Path]:
    """The participant, visit, condition and trial become `sub`, `ses`, `task` and `run`."""
    trial = content.walk.trial
    described = root / "dataset_description.json"
    if root.exists() and not described.exists() and (root.is_file() or any(root.iterdir())):
        raise InputError(f"{root} exists and is no BIDS data set. Name a new folder.")
    subject = f"sub-{_label(trial.participant) or '01'}"
    entities = [subject, *([f"ses-{_label(trial.visit)}"] if _label(trial.visit) else [])]
    folder, prefix = root.joinpath(*entities), "_".join(entities)
    task = _label(trial.condition) or "walk"
    run = f"_run-{number[0]}" if (number := re.search("[0-9]+", trial.trial)) else ""
    found = list(tracks(content))
    stems = {f"{prefix}_task-{task}_tracksys-{_label(t.name)}{run}": t for t in found}
    if not found or len(stems) < len(found):
        cause = (
            "devices whose names differ only in punctuation" if found else "no samples to export"
        )
        raise InputError(f"{content.results.session.path} has {cause}. Choose another format.")
    if any((folder / "motion" / f"{stem}_motion.tsv").exists() for stem in stems):
        raise InputError(
            f"{root} already holds {prefix}_task-{task}{run}, and an export replaces nothing. Give "
            "each session its own participant, visit, condition or trial, or name another folder."
        )
    if not described.exists():
        _start_data_set(root)
    for stem, track in stems.items():
        _write_track(content, track, folder / "motion", stem, task)
    start = _NO_DATE
    if content.identifying:
        start = datetime.fromisoformat(str(content.trial()["date"])).replace(tzinfo=None)
    scans = [
        (
            f"motion/{stem}_motion.tsv",
            f"{start + timedelta(seconds=t.time_s[0]):%Y-%m-%dT%H:%M:%S.%f}",
        )
        for stem, t in stems.items()
    ]
    _add_rows(folder / f"{prefix}_scans.tsv", pd.DataFrame(scans, columns=["filename", "acq_time"]))
    _add_rows(root / "participants.tsv", pd.DataFrame({"participant_id": [subject]}))
    return [root]


def _label(text: str) -> str:
    return re.sub("[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", text))


def _start_data_set(root: Path) -> None:
    write_text(root / "README", _README)
    description = {"Name": "Gait recordings", "BIDSVersion": "1.10.0", "DatasetType": "raw"}
    made_by = [{"Name": "gaitrig", "Version": __version__}]
    write_json(root / "dataset_description.json", description | {"GeneratedBy": made_by})


def _write_track(content: Content, track: Track, folder: Path, stem: str, task: str) -> None:
    start_s = track.time_s[0]
    channels = [("latency", "n/a", "LATENCY", "n/a", "s"), *track.channels]
    samples = pd.DataFrame(np.column_stack([track.time_s - start_s, track.values])).round(6)
    _write_tsv(folder / f"{stem}_motion.tsv", samples, header=False)
    _write_tsv(folder / f"{stem}_channels.tsv", pd.DataFrame(channels, columns=_CHANNEL_COLUMNS))
    counts = Counter(kind.replace("MISC", "Misc") for _, _, kind, _, _ in channels)
    simulated = " (simulated)" * content.walk.simulated
    sidecar = {
        "TaskName": task,
        "TrackingSystemName": track.description + simulated,
        "SamplingFrequency": even_rate_hz(track.time_s),
        "SamplingFrequencyEffective": round((len(samples) - 1) / float(np.ptp(track.time_s)), 3),
        "MissingValues": "n/a",
        "MotionChannelCount": len(channels),
        "TrackedPointsCount": len({point for _, _, _, point, _ in track.channels}),
        "SoftwareVersions": f"gaitrig {__version__}",
        **{f"{kind}ChannelCount": count for kind, count in counts.items()},
        "Trial": {name: value for name, value in content.trial().items() if value},
    }
    write_json(folder / f"{stem}_motion.json", sidecar)
    by_source = content.results.events
    rows = sorted(
        (round(e.time_s - start_s, 6), 0, e.kind, e.side, source, " ".join(e.flags) or "n/a")
        for source in track.event_sources
        if source in by_source
        for e in by_source[source].select(track.side)
    )
    if rows:
        events = pd.DataFrame(rows, columns=["onset", "duration", *_EVENT_COLUMNS])
        _write_tsv(folder / f"{stem}_events.tsv", events)
        write_json(folder / f"{stem}_events.json", _EVENT_COLUMNS)


def _add_rows(path: Path, rows: pd.DataFrame) -> None:
    """Rows that are there stay as they are, with any columns that someone has added."""
    if path.exists():
        rows = pd.concat([pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False), rows])
    _write_tsv(path, rows.drop_duplicates(rows.columns[0]))


def _write_tsv(path: Path, table: pd.DataFrame, header: bool = True) -> None:
    text = table.to_csv(sep="\t", na_rep="n/a", header=header, index=False, lineterminator="\n")
    write_text(path, text)
