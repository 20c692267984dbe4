"""What `check`, `record` and `recover` print about a session."""

import signal
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import msgspec

from gaitrig.acquisition.integrity import session_problems
from gaitrig.cli.console import warn
from gaitrig.core.progress import Progress
from gaitrig.core.rawlog import LOG_NAME
from gaitrig.core.session import Session
from gaitrig.sync.quality import ClockQuality, StreamQuality
from gaitrig.sync.recording import load_recording


@dataclass(frozen=True, slots=True)
class Verdict:
    """A session is complete if it has no problems. What was never captured is a warning."""

    problems: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    streams: tuple[StreamQuality, ...] = ()
    clocks: tuple[ClockQuality, ...] = ()


def judge(session: Session, progress: Progress) -> Verdict:
    """Verify a session, and describe as much of it as can be trusted."""
    problems, info = tuple(session_problems(session, progress)), session.read_info()
    imported = info.timing is None or any(file.node not in info.nodes for file in info.files)
    if imported and not problems:
        from gaitrig.analysis.sources import load_sources

        sources = load_sources(session)
        return Verdict((), sources.warnings, sources.streams, sources.clocks)
    logs = [(session.raw / f.node, f) for f in info.files if f.name == LOG_NAME]
    if problems and any((at / LOG_NAME).exists() and log.problem(at) for at, log in logs):
        return Verdict(problems)
    return replace(_content(session), problems=problems)


def _content(session: Session) -> Verdict:
    recording = load_recording(session)
    return Verdict((), recording.warnings, recording.streams, recording.clocks)


def print_summary(session: Session) -> None:
    """Describe a session that has just been verified. A late Ctrl-C has nothing left to stop."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    print_tables(session.path, _content(session))


def print_json(verdict: Verdict) -> None:
    """The verdict for programs."""
    document = {
        "complete": not verdict.problems,
        "streams": {stream.name: asdict(stream) for stream in verdict.streams},
        "nodes": {clock.node: asdict(clock) for clock in verdict.clocks},
        "problems": verdict.problems,
        "warnings": verdict.warnings,
    }
    print(msgspec.json.format(msgspec.json.encode(document, enc_hook=lambda n: n.item())).decode())


def print_tables(folder: Path, verdict: Verdict) -> None:
    """The verdict for people."""
    _print_table(
        ("stream", "samples", "lost", "seconds", "per second"),
        [
            (s.name, str(s.samples), str(s.lost), f"{s.duration_s:.2f}", f"{s.rate_hz:.2f}")
            for s in verdict.streams
        ],
    )
    _print_table(
        ("clock", "offset (s)", "within (ms)", "from"),
        [
            (c.node, f"{c.offset_s:.6f}", f"{c.uncertainty_s * 1000:.3f}", c.method)
            for c in verdict.clocks
        ],
    )
    for stream in verdict.streams:
        for gap in stream.gaps:
            print(f"Gap in {stream.name}, {gap.start_s:.2f} to {gap.end_s:.2f} s: {gap.cause}")
    warn(verdict.warnings)
    print(f"{folder} is {'NOT complete' if verdict.problems else 'complete and verified'}.")


def _print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    if not rows:
        return
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for name, *cells in (header, *rows):
        right = (cell.rjust(width) for cell, width in zip(cells, widths[1:], strict=True))
        print(name.ljust(widths[0]), *right, sep="  ")
    print()
