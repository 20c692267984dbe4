"""The thread that obeys the coordinator's orders and does all of a node's writing."""

import logging
import queue
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Literal

import av
import msgspec

from gaitrig.acquisition.clock import to_ns
from gaitrig.acquisition.disk import usable_bytes
from gaitrig.acquisition.messages import Pulse, Record, Release, as_text
from gaitrig.acquisition.node.device_loop import Context
from gaitrig.acquisition.node.feeds import Feed
from gaitrig.acquisition.node.intake import Batch, RowBatch
from gaitrig.acquisition.node.lines import Driver
from gaitrig.acquisition.node.shelf import DISK_ERRORS, Shelf
from gaitrig.acquisition.node.spool import Spool
from gaitrig.acquisition.node.take import LEAD_S, Take
from gaitrig.core.rawlog import Row

WRITE_EVERY_S = 0.2
PREROLL_S = 5.0
"""Devices run all the time and this much is remembered, so a start may lie in the past."""
WRITE_ERRORS = (*DISK_ERRORS, av.FFmpegError)

log = logging.getLogger(__name__)


class Recorder:
    """Turns orders into spools. Other threads only call `submit`."""

    def __init__(
        self, shelf: Shelf, feeds: Sequence[Feed], driver: Driver | None, context: Context
    ) -> None:
        self._shelf = shelf
        self._feeds = feeds
        self._driver = driver
        self._context = context
        self._orders: queue.SimpleQueue[tuple[Record | Release | Pulse, int, int | None]]
        self._orders = queue.SimpleQueue()
        self._preroll: deque[tuple[int, list[Batch]]] = deque()
        self._take: Take | None = None

    def submit(self, order: Record | Release | Pulse, start_ns: int | None = None) -> None:
        """Queue an order. `start_ns` is a recording's start on the node's clock, if known."""
        self._orders.put((order, self._context.clock(), start_ns))

    def run(self) -> None:
        """Work until the node stops. A recording is then left as one that can be resumed."""
        while not self._context.stopping.is_set():
            with suppress(queue.Empty):
                self._obey(*self._orders.get(timeout=WRITE_EVERY_S))
            self._write()
        self._write()
        if self._take is not None:
            with suppress(*WRITE_ERRORS):
                self._take.close()

    def _obey(self, order: Record | Release | Pulse, now_ns: int, start_ns: int | None) -> None:
        if isinstance(order, Release):
            self._shelf.release(order)
        elif isinstance(order, Record):
            self._record(order, now_ns, start_ns)
        elif self._driver is not None and self._take is None:
            self._driver.begin(now_ns, now_ns + to_ns(order.seconds))

    def _record(self, order: Record, now_ns: int, start_ns: int | None) -> None:
        state = self._shelf.state(order.session)
        if state is None or (order.stop and not self._spool(order).has_begun()):
            if self._take is None and not self._shelf.was_released(order.session):
                self._begin(order, now_ns, start_ns, resumed=False)
        elif self._take is not None and self._take.order.session == order.session:
            self._take.ordered_ns = now_ns
            if order.stop:
                self._take.end(now_ns)
        elif order.stop:
            if state.phase in ("interrupted", "ended"):
                self._shelf.seal(state, self._recent_probes())
        elif state.phase == "interrupted" and not state.disk_failed and self._take is None:
            self._begin(order, now_ns, start_ns, resumed=True)

    def _spool(self, order: Record) -> Spool:
        return Spool(self._shelf.folder / order.session)

    def _recent(self) -> Iterator[Batch]:
        return (batch for _, batches in self._preroll for batch in batches)

    def _recent_probes(self) -> list[Row]:
        batches = (batch for batch in self._recent() if isinstance(batch, RowBatch))
        return [row for batch in batches if batch.table == "probes" for row in batch.rows]

    def _begin(self, order: Record, now_ns: int, start_ns: int | None, resumed: bool) -> None:
        late = start_ns is None or now_ns - start_ns > to_ns(PREROLL_S - LEAD_S)
        take = Take(order, now_ns if start_ns is None else start_ns, self._feeds, self._context)
        self._take = take
        self._shelf.update(take.state())
        if order.stop:
            take.end(now_ns)
        elif self._driver is not None:
            self._driver.begin(take.start_ns)
        for feed in self._feeds:
            feed.lost = 0
        log.info("Recording %s", order.folder)
        try:
            take.open(self._spool(order), resumed, self._recent(), late)
            if late and order.stop:
                self._finish(take)
        except WRITE_ERRORS as error:
            self._abandon(take, error)

    def _write(self) -> None:
        batches, now_ns = self._context.intake.drain(), self._context.clock()
        self._preroll.append((now_ns, batches))
        while now_ns - self._preroll[0][0] > to_ns(PREROLL_S):
            self._preroll.popleft()
        if (take := self._take) is None:
            return
        try:
            take.write(batches)
            if not usable_bytes(self._shelf.folder):
                take.end(now_ns, "the node's disk is full", disk_failed=True)
            if now_ns > (limit_ns := take.ordered_ns + to_ns(take.order.alone_s)):
                take.end(limit_ns, f"the coordinator was silent for {take.order.alone_s:g} s")
            self._shelf.update(take.state())
            if take.is_over():
                self._finish(take)
        except WRITE_ERRORS as error:
            self._abandon(take, error)

    def _finish(self, take: Take) -> None:
        take.mark_end()
        take.close()
        self._put_away(take, "ended")

    def _abandon(self, take: Take, error: Exception) -> None:
        take.end(self._context.clock())
        take.cause, take.disk_failed = as_text(f"the node could not write: {error}"), True
        with suppress(*WRITE_ERRORS):
            take.close()
        self._put_away(take, "interrupted")

    def _put_away(self, take: Take, phase: Literal["ended", "interrupted"]) -> None:
        self._take = None
        if self._driver is not None:
            self._driver.rest()
        state = msgspec.structs.replace(take.state(), phase=phase)
        log.info("Stopped after %.1f s%s", state.length_s, state.cause and f": {state.cause}")
        self._shelf.update(state)
