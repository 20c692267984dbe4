"""One recording on a node's disk: writing it, mending it after a kill, and sealing it.

Frames are committed to the log before they go into their video file. After any interruption the
log therefore lists at least the frames that the file holds, and mending only has to shorten.
"""

import os
from collections.abc import Sequence
from contextlib import ExitStack, closing
from itertools import dropwhile
from pathlib import Path

import msgspec

from gaitrig.acquisition.disk import sync_folder
from gaitrig.acquisition.messages import Record, SpoolFile, SpoolState, same_form
from gaitrig.acquisition.mp4 import ClipWriter, fragments
from gaitrig.acquisition.node.intake import Batch, FrameBatch, RowBatch, SampleBatch
from gaitrig.core.files import read_json, sha256, write_json
from gaitrig.core.rawlog import LOG_NAME, LogWriter, Row, clip_name, samples_table
from gaitrig.core.session import Stream
from gaitrig.hardware.protocols import Frame

BALLAST_BYTES = 2 * 2**20
"""Held from the start, and given back to finish the log if something else fills the disk."""


class Origin(msgspec.Struct, frozen=True):
    """The order behind a spool, and where its start lies on the node's latest clock."""

    order: Record
    clock: int
    start_ns: int


class Spool:
    """The files of one recording."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._origin_file = folder / "origin.json"
        self._seal_file = folder / "seal.json"
        self._ballast = folder / "ballast"

    def begin(self, origin: Origin) -> None:
        """Make the folder, or take it up again with a new clock."""
        write_json(self._origin_file, origin)
        sync_folder(self.folder.parent)
        self._ballast.write_bytes(bytes(BALLAST_BYTES))

    def has_begun(self) -> bool:
        """A disk that was full from the start may have kept even `begin` from working."""
        return self._origin_file.exists()

    def origin(self) -> Origin:
        """What `begin` was last given."""
        return read_json(self._origin_file, Origin)

    def state(self) -> SpoolState | None:
        """What a starting node finds here. An interrupted recording is mended first."""
        if self._seal_file.exists():
            return read_json(self._seal_file, SpoolState)
        if not self.has_begun():
            return None
        order = self.origin().order
        length_s = self.mend("the node stopped")
        return SpoolState(order.session, order.folder, "interrupted", length_s, order=order)

    def mend(self, cause: str) -> float:
        """Make log and videos agree, note where each stream broke off, and give the length."""
        self._ballast.unlink(missing_ok=True)
        origin = self.origin()
        with closing(LogWriter(self.folder)) as log:
            _add_insoles(log, origin.order.streams)
            self._match_videos(log)
            ends_ns = [origin.start_ns]
            for stream in origin.order.streams:
                last = log.last_stamp(stream.name, stream.kind)
                clock, stamp_ns = last or (origin.clock, origin.start_ns)
                log.add_gap(clock, stream.name, stamp_ns, cause)
                if clock == origin.clock:
                    ends_ns.append(stamp_ns)
            log.commit()
        return (max(ends_ns) - origin.start_ns) / 1e9

    def _match_videos(self, log: LogWriter) -> None:
        unlisted = set(self.folder.glob("*.mp4"))
        for (stream, clip), listed in log.clip_lengths().items():
            path = self.folder / clip_name(stream, clip)
            whole = fragments(path) if path.exists() else ()
            count, size_bytes = max((end for end in whole if end[0] <= listed), default=(0, 0))
            log.trim_clip(stream, clip, count)
            if count:
                os.truncate(path, size_bytes)
                unlisted.discard(path)
        for path in unlisted:
            if not any(fragments(path)):
                path.unlink()

    def seal(self, state: SpoolState, probes: Sequence[Row]) -> SpoolState:
        """Finish the log and take every file's checksum. Nothing changes afterwards."""
        self._ballast.unlink(missing_ok=True)
        with closing(LogWriter(self.folder)) as log:
            log.add_new_probes(probes)
            log.finish()
        paths = [*sorted(self.folder.glob("*.mp4")), self.folder / LOG_NAME]
        files = tuple(SpoolFile(path.name, path.stat().st_size, sha256(path)) for path in paths)
        sealed = msgspec.structs.replace(state, phase="sealed", files=files)
        write_json(self._seal_file, sealed)
        sync_folder(self.folder)
        return sealed


class SpoolWriter:
    """Appends batches to a spool. `written_ns` is each stream's latest stamp."""

    def __init__(self, folder: Path, clock_id: int, streams: Sequence[Stream]) -> None:
        self.written_ns: dict[str, int] = {}
        self._folder = folder
        self._clock_id = clock_id
        self._streams = {stream.name: stream for stream in streams}
        self._clips: dict[str, tuple[int, int, ClipWriter]] = {}
        self._log = LogWriter(folder)
        _add_insoles(self._log, streams)

    def files(self) -> tuple[SpoolFile, ...]:
        """The videos being written, as far as they can be fetched."""
        return tuple(
            SpoolFile(clip_name(name, clip), writer.size_bytes)
            for name, (_, clip, writer) in self._clips.items()
        )

    def log_bytes(self) -> int:
        """The log's size, but for its journal."""
        return (self._folder / LOG_NAME).stat().st_size

    def write(self, batches: Sequence[Batch]) -> None:
        """Put the batches on the disk."""
        frames: list[tuple[ClipWriter, Frame]] = []
        with ExitStack() as ended_clips:
            for batch in batches:
                if isinstance(batch, RowBatch):
                    self._log.add(batch.table, batch.rows)
                elif not self._is_expected(batch.stream):
                    continue
                elif isinstance(batch, SampleBatch):
                    self._log_samples(batch)
                else:
                    frames += self._log_frames(batch, ended_clips)
            self._log.commit()
            for writer, frame in frames:
                writer.write(frame)
        for _, _, writer in self._clips.values():
            writer.sync()

    def close(self) -> None:
        """Close every file, even if one of them fails."""
        with ExitStack() as stack:
            stack.callback(self._log.close)
            for _, _, writer in self._clips.values():
                stack.callback(writer.close)
            self._clips = {}

    def _is_expected(self, stream: Stream) -> bool:
        expected = self._streams.get(stream.name)
        if expected is None:
            return False
        if same_form(expected, stream):
            return True
        stamp_ns = self.written_ns.get(stream.name, 0)
        cause = "it came back with another picture size or other channels"
        self._log.add_gap(self._clock_id, stream.name, stamp_ns, cause)
        return False

    def _log_samples(self, batch: SampleBatch) -> None:
        rows = [
            (self._clock_id, sample.stamp_ns, sample.counter, sample.device_ns, *sample.values)
            for sample in batch.samples
        ]
        self._log.add(samples_table(batch.stream.name), rows)
        self.written_ns[batch.stream.name] = batch.samples[-1].stamp_ns

    def _log_frames(self, batch: FrameBatch, ended: ExitStack) -> list[tuple[ClipWriter, Frame]]:
        name, frames = batch.stream.name, batch.frames
        if name not in self._clips or self._clips[name][0] != batch.run:
            frames = list(dropwhile(lambda frame: not frame.keyframe, frames))
            if not frames:
                return []
            if name in self._clips:
                ended.callback(self._clips.pop(name)[2].close)
            self._begin_clip(batch, frames[0])
        _, clip, writer = self._clips[name]
        self._log.add("frames", [(self._clock_id, name, clip, frame.stamp_ns) for frame in frames])
        self.written_ns[name] = frames[-1].stamp_ns
        return [(writer, frame) for frame in frames]

    def _begin_clip(self, batch: FrameBatch, first: Frame) -> None:
        name, clip = batch.stream.name, 0
        while (path := self._folder / clip_name(name, clip)).exists():
            clip += 1
        self._clips[name] = (batch.run, clip, ClipWriter(path, first, batch.stream.rate_hz))
        sync_folder(self._folder)


def _add_insoles(log: LogWriter, streams: Sequence[Stream]) -> None:
    for stream in streams:
        if stream.kind == "insole":
            log.add_insole(stream.name, stream.channels)
