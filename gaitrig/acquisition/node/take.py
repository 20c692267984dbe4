"""The recording that a node is making: what goes into it at the start, and when it is over."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from gaitrig.acquisition.clock import to_ns
from gaitrig.acquisition.messages import Record, SpoolState
from gaitrig.acquisition.node.device_loop import Context
from gaitrig.acquisition.node.feeds import Feed
from gaitrig.acquisition.node.intake import Batch, FrameBatch, RowBatch, SampleBatch
from gaitrig.acquisition.node.spool import Origin, Spool, SpoolWriter

LEAD_S = 1.0
"""Kept from before the start: enough to reach a key frame."""
TAIL_S = 0.35
"""Kept from after the end: enough for a device's delay and a clock's error."""
LAG_S = 300.0
"""How long the end waits for a device that is behind, as long as it keeps delivering."""


class Take:
    """One node's share of a session, from the order to the last write."""

    def __init__(
        self, order: Record, start_ns: int, feeds: Sequence[Feed], context: Context
    ) -> None:
        self.order = order
        self.start_ns = start_ns
        self.end_ns = None if order.planned_s is None else start_ns + to_ns(order.planned_s)
        self.ordered_ns = context.clock()
        """When the coordinator last said to record."""
        self.cause = ""
        self.disk_failed = False
        names = {stream.name for stream in order.streams}
        self._feeds = [feed for feed in feeds if feed.name in names]
        self._context = context
        self._writer: SpoolWriter | None = None

    def open(self, spool: Spool, resumed: bool, preroll: Iterable[Batch], late: bool) -> None:
        """Begin with what was captured just before, and with the reason for what was not."""
        clock_id, now_ns = self._context.clock_id, self._context.clock()
        spool.begin(Origin(self.order, clock_id, self.start_ns))
        self._writer = SpoolWriter(spool.folder, clock_id, self.order.streams)
        mark = (
            (clock_id, now_ns, "resume", "") if resumed else (clock_id, self.start_ns, "start", "")
        )
        batches: list[Batch] = [RowBatch("marks", [mark])]
        if late and not resumed:
            batches.append(self._gaps(self.start_ns, "the order to start reached the node late"))
        if late and self.order.stop:
            preroll = (batch for batch in preroll if isinstance(batch, RowBatch))
        self.write([*batches, *preroll])

    def write(self, batches: Sequence[Batch]) -> None:
        """Add what the devices have delivered."""
        assert self._writer is not None
        self._writer.write(list(_since(batches, self.start_ns - to_ns(LEAD_S))))

    def end(self, end_ns: int, cause: str = "", disk_failed: bool = False) -> None:
        """End at that time, unless an earlier end is set."""
        if self.end_ns is None or end_ns < self.end_ns:
            self.end_ns, self.cause, self.disk_failed = end_ns, cause, disk_failed

    def is_over(self) -> bool:
        """Whether every device that works has delivered all up to the end."""
        if self.end_ns is None or self._writer is None:
            return False
        last_ns, now_ns = self.end_ns + to_ns(TAIL_S), self._context.clock()
        written_ns = self._writer.written_ns
        behind = any(
            feed.is_delivering() and written_ns.get(feed.name, self.start_ns) < last_ns
            for feed in self._feeds
        )
        return now_ns > last_ns + (to_ns(LAG_S) if behind else 0)

    def mark_end(self) -> None:
        """Log the end, and its cause for each stream if nobody asked for it."""
        assert self.end_ns is not None
        mark = RowBatch("marks", [(self._context.clock_id, self.end_ns, "stop", self.cause)])
        gaps = [self._gaps(self.end_ns + to_ns(TAIL_S), self.cause)] if self.cause else []
        self.write([mark, *gaps])

    def close(self) -> None:
        """Close the files."""
        writer, self._writer = self._writer, None
        if writer is not None:
            writer.close()

    def state(self) -> SpoolState:
        """What the coordinator is told."""
        now_ns = self._context.clock()
        until_ns = now_ns if self.end_ns is None else min(now_ns, self.end_ns)
        return SpoolState(
            session=self.order.session,
            folder=self.order.folder,
            phase="recording",
            length_s=max(until_ns - self.start_ns, 0) / 1e9,
            files=self._writer.files() if self._writer else (),
            log_bytes=self._writer.log_bytes() if self._writer else 0,
            cause=self.cause,
            disk_failed=self.disk_failed,
            order=self.order,
        )

    def _gaps(self, stamp_ns: int, cause: str) -> RowBatch:
        clock_id = self._context.clock_id
        return RowBatch("gaps", [(clock_id, s.name, stamp_ns, cause) for s in self.order.streams])


def _since(batches: Iterable[Batch], first_ns: int) -> Iterator[Batch]:
    """Frames and samples from that stamp on, and all the rest."""
    for batch in batches:
        if isinstance(batch, FrameBatch):
            if frames := [frame for frame in batch.frames if frame.stamp_ns >= first_ns]:
                yield replace(batch, frames=frames)
        elif isinstance(batch, SampleBatch):
            if samples := [sample for sample in batch.samples if sample.stamp_ns >= first_ns]:
                yield replace(batch, samples=samples)
        else:
            yield batch
