"""One session, from the order to start until the nodes may delete their spools.

Each step is written to `session.json` before the next, so a job can take over from one that was
killed at any point.
"""

import threading
from collections.abc import Callable, Sequence
from typing import Literal

from msgspec.structs import replace

from gaitrig.acquisition.disk import usable_bytes
from gaitrig.acquisition.download import Download, tidy_incoming
from gaitrig.acquisition.hub import Hub
from gaitrig.acquisition.integrity import session_problems
from gaitrig.acquisition.messages import Record, Release, SpoolState, as_text
from gaitrig.acquisition.rig_file import Rig
from gaitrig.acquisition.status import is_measured
from gaitrig.core.errors import GaitrigError, RigError
from gaitrig.core.progress import Progress, silent
from gaitrig.core.rawlog import LOG_NAME
from gaitrig.core.session import RawFile, Session, SessionInfo

TICK_S = 0.1
STRAGGLERS_S = 8.0
"""How long the nodes that are there are kept waiting for one that is not."""
LEAVING_S = 2.0
BROKEN_OFF = "The collection was broken off."
INTERRUPTED = "the recording was interrupted, and recovered from the nodes"

Phase = Literal["recording", "collecting", "complete", "failed"]


class Job:
    """A recording and its collection, in a thread of its own. Any thread may use it."""

    def __init__(self, hub: Hub, rig: Rig, session: Session, recovering: bool) -> None:
        self.session = session
        self.info: SessionInfo = session.read_info()
        self.phase: Phase = "collecting" if recovering else "recording"
        self.warnings: list[str] = []
        assert self.info.timing is not None
        self._timing = self.info.timing
        self._hub, self._rig, self._recovering = hub, rig, recovering
        self._stop_s: float | None = None
        self._error: Exception | None = None
        self._lock, self._leaving = threading.Lock(), threading.Event()
        self._downloads = [
            Download(hub, session, self.info.id, node, self._leaving)
            for node in self.info.nodes
            if not (session.raw / node).exists()
        ]
        self._finished = threading.Event()
        threading.Thread(target=self._run, daemon=True).start()

    @property
    def finished(self) -> bool:
        return self._finished.is_set()

    def time_s(self) -> float:
        """Session time now, while recording; afterwards the recording's length."""
        if self.phase != "recording":
            return self._timing.duration_s or 0.0
        return max(self._hub.clock() - self._timing.start_ns, 0) / 1e9

    def stop(self) -> None:
        """End the recording at this moment. Collection follows by itself."""
        if self._stop_s is None:
            self._stop_s = self.time_s()

    def collected(self) -> tuple[int, int]:
        """The bytes that have arrived, and the bytes known of."""
        parts = [download.progress() for download in self._downloads]
        return sum(done for done, _ in parts), sum(total for _, total in parts)

    def wait(self, progress: Progress = silent, timeout_s: float | None = None) -> bool:
        """Wait for the verified session, and say whether it is there. A failure is raised here."""
        ticks = 0
        while not self._finished.wait(TICK_S):
            if self.phase == "collecting":
                progress("Collecting", *self.collected())
            ticks += 1
            if timeout_s is not None and ticks * TICK_S >= timeout_s:
                return False
        if self._error is not None:
            raise self._error
        done = self.collected()[0]
        progress("Collecting", done, done)
        return True

    def leave(self) -> None:
        """Stop recording and give up collecting. `recover` takes it from there."""
        self.stop()
        self._leaving.set()
        self._finished.wait(2 * LEAVING_S)

    def _run(self) -> None:
        try:
            if self._recovering and self._downloads:
                self._survey()
            for download in self._downloads:
                threading.Thread(target=download.run, args=(self._note_files,), daemon=True).start()
            if not self._recovering:
                self._record()
            self._collect()
            self._complete()
        except Exception as error:  # noqa: BLE001 - raised again by `wait`
            self._fail(error)
        finally:
            self._finished.set()

    def _fail(self, error: Exception) -> None:
        self._leaving.set()
        if self.phase == "recording":
            self._timing = replace(self._timing, duration_s=self.time_s())
        self._error, self.phase = error, "failed"
        if isinstance(error, GaitrigError | OSError):
            reason = (
                f"{self.session.path} cannot be written: {error.strerror}. Free some space."
                if isinstance(error, OSError)
                else error
            )
            self._error = RigError(
                f"{reason} The nodes keep what they have recorded. Finish the session with: "
                f'gaitrig recover "{self._rig.path}" "{self.session.path}"'
            )
        if self._timing.duration_s is not None:
            self._repeat(self._order_stop, LEAVING_S)

    def _save(self, **changes: object) -> None:
        with self._lock:
            self._write(replace(self.info, **changes))

    def _write(self, info: SessionInfo) -> None:
        self.session.write_info(info)
        self.info = info

    def _spools(self) -> dict[str, SpoolState]:
        spools = {node: self._hub.spool(node, self.info.id) for node in self.info.nodes}
        return {node: spool for node, spool in spools.items() if spool is not None}

    def _repeat(self, step: Callable[[], bool], timeout_s: float) -> bool:
        """Take a step again and again, until it says that it is done or the time is up."""
        end_ns = self._hub.clock() + timeout_s * 1e9
        while not (done := step()) and self._hub.clock() < end_ns:
            self._finished.wait(TICK_S)
        return done

    def _order(self, node: str, stop: bool) -> None:
        timing, streams = self._timing, tuple(s for s in self.info.streams if s.node == node)
        folder = as_text(self.session.path.absolute())
        start = (timing.clock, timing.start_ns, timing.planned_s, self._rig.settings.alone_s)
        self._hub.order(node, Record(self.info.id, folder, *start, streams, stop))

    def _record(self) -> None:
        while (end := self._end()) is None:
            spools = self._spools()
            for node in self.info.nodes:
                waiting = node not in spools or spools[node].phase == "interrupted"
                if waiting and self._hub.report(node):
                    self._order(node, stop=False)
            self._leaving.wait(TICK_S)
        self._note_end(*end)

    def _end(self) -> tuple[float, str] | None:
        """The recording's length and why it has ended, once it has."""
        now_s, planned_s = self.time_s(), self._timing.planned_s
        if planned_s is not None and (now_s if self._stop_s is None else self._stop_s) >= planned_s:
            return planned_s, ""
        if self._stop_s is not None:
            return self._stop_s, ""
        for node, spool in self._spools().items():
            if spool.disk_failed:
                # The others' data count up to now if the news was held up on its way.
                recent = now_s - spool.length_s < LEAVING_S
                return min(spool.length_s, now_s) if recent else now_s, f"{node}: {spool.cause}"
        if error := next((d.error for d in self._downloads if d.error), None):
            return now_s, f"the lab computer could not store it: {error}"
        done, total = self.collected()
        logs_bytes = sum(spool.log_bytes for spool in self._spools().values())
        if usable_bytes(self.session.path) <= total - done + logs_bytes:
            return now_s, "the lab computer's disk is full"
        return None

    def _note_end(self, duration_s: float, cause: str) -> None:
        self._timing = replace(self._timing, duration_s=duration_s, stop_cause=cause)
        self.phase = "collecting"
        if cause and cause != INTERRUPTED:
            self.warnings.append(f"The recording stopped after {duration_s:.1f} s: {cause}.")
        self._save(status="collecting", timing=self._timing)

    def _survey(self) -> None:
        """Let the nodes probe this clock, and find out how long they have recorded."""

        def probed(node: str) -> bool:
            report = self._hub.report(node)
            return report is not None and is_measured(report)

        nodes, left = [download.node for download in self._downloads], self._leaving.is_set
        if not self._repeat(
            lambda: left() or any(map(probed, nodes)), self._rig.settings.patience_s
        ):
            raise RigError(
                f"No node answers ({', '.join(nodes)}). Start them, and check the network."
            )
        self._repeat(lambda: left() or all(map(probed, nodes)), STRAGGLERS_S)
        if left():
            raise RigError(BROKEN_OFF)
        if self._timing.duration_s is None:
            spools = self._spools().values()
            running = [spool.length_s for spool in spools if spool.phase == "recording"]
            length_s = max(running or [spool.length_s for spool in spools], default=0.0)
            self._note_end(min(length_s, self._timing.planned_s or length_s), INTERRUPTED)

    def _order_stop(self) -> bool:
        """Tell the nodes to stop and seal, and say whether all that can hear have stopped."""
        spools, stopped = self._spools(), True
        for node in (d.node for d in self._downloads if not d.done and self._hub.report(d.node)):
            phase = spools[node].phase if node in spools else None
            if phase is None and any(file.node == node for file in self.info.files):
                continue  # It was collected once, and an empty spool must not take its place.
            if phase not in ("sealing", "sealed"):
                self._order(node, stop=True)
            stopped &= phase not in (None, "recording")
        return stopped

    def _collect(self) -> None:
        begun_ns, patience_ns = self._hub.clock(), self._rig.settings.patience_s * 1e9
        while waiting := [download for download in self._downloads if not download.done]:
            self._order_stop()
            stuck = [
                download
                for download in waiting
                if download.error
                or (
                    not download.verifying
                    and self._hub.clock() - max(download.active_ns, begun_ns) > patience_ns
                )
            ]
            if len(stuck) == len(waiting):
                raise next((d.error for d in stuck if d.error), self._silence(stuck))
            if self._leaving.wait(TICK_S):
                raise RigError(BROKEN_OFF)

    def _silence(self, stuck: Sequence[Download]) -> RigError:
        spools, patience_s = self._spools(), self._rig.settings.patience_s
        causes = [(d.node, d.node in spools and spools[d.node].cause) for d in stuck]
        names = ", ".join(f"{node} ({cause})" if cause else node for node, cause in causes)
        return RigError(f"Nothing has come from {names} for {patience_s:g} s.")

    def _note_files(self, node: str, files: Sequence[RawFile]) -> None:
        with self._lock:
            others = tuple(file for file in self.info.files if file.node != node)
            self._write(replace(self.info, files=(*others, *files)))

    def _complete(self) -> None:
        self._save(status="complete")
        self.warnings += tidy_incoming(self.session)
        fetched_now = len(self._downloads) == len(self.info.nodes)
        if not fetched_now and (problems := session_problems(self.session)):
            self.phase = "failed"
            self._error = RigError(
                f"{' '.join(problems)} If a node still has its spool, move that node's folder out "
                "of raw/ and recover again."
            )
            return
        if not self._repeat(self._order_release, STRAGGLERS_S):
            self.warnings.append(
                "A node may still have its spool. `gaitrig recover` on this session removes it."
            )
        self.phase = "complete"

    def _order_release(self) -> bool:
        spools, keep = self._spools(), self._rig.settings.keep_spools
        for file in self.info.files:
            if file.name == LOG_NAME and file.node in spools:
                self._hub.order(file.node, Release(self.info.id, file.sha256, keep))
        released = not spools and all(map(self._hub.report, self.info.nodes))
        return released or self._leaving.is_set()
