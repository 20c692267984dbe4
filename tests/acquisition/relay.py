"""A TCP relay on loopback that makes a link late, uneven, lossy, slow or cut."""

import queue
import random
import socket
import threading
import time
from contextlib import suppress

RETRANSMIT_S = 0.2


class Relay:
    """Passes connections on to `target_port`. Its attributes may be changed while it runs.

    `up_s` delays what goes to the coordinator and `down_s` what comes back; up to `jitter_s` is
    added to each. A lost packet is what TCP makes of it: it comes late, and holds up those behind.
    `bytes_per_s` is shared by all connections. While `cut` is set nothing passes.
    """

    def __init__(self, target_port, up_s=0.0, down_s=0.0, jitter_s=0.0, loss=0.0, bytes_per_s=None):
        self.up_s, self.down_s, self.jitter_s, self.loss = up_s, down_s, jitter_s, loss
        self.bytes_per_s = bytes_per_s
        self.cut = False
        self.overheard = None
        """Set it to a bytearray to collect what passes."""
        self._target_port = target_port
        self._random = random.Random(0)
        self._free_at = 0.0
        self._closed = False
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets = [self._listener]
        self.port = self._listener.getsockname()[1]
        _spawn(self._accept)

    def close(self):
        self._closed = True
        for each in self._sockets:
            _hang_up(each)
            each.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                node = self._listener.accept()[0]
                self._sockets.append(node)
                try:
                    if self.cut:
                        raise ConnectionError
                    coordinator = socket.create_connection(("127.0.0.1", self._target_port))
                except OSError:
                    node.close()
                    continue
                self._sockets.append(coordinator)
                for source, sink, up in ((node, coordinator, True), (coordinator, node, False)):
                    sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    packets = queue.Queue(64)
                    _spawn(self._read, source, packets, up)
                    _spawn(self._write, sink, packets, up)

    def _read(self, source, packets, up):
        with suppress(OSError):
            while data := source.recv(1460 if self.bytes_per_s else 65536):
                delay_s = (self.up_s if up else self.down_s) + self._random.uniform(
                    0, self.jitter_s
                )
                if self._random.random() < self.loss:
                    delay_s += RETRANSMIT_S
                packets.put((time.monotonic() + delay_s, data))
        packets.put(None)

    def _write(self, sink, packets, up):
        while packet := packets.get():
            due, data = packet
            if up and self.bytes_per_s:
                self._free_at = max(self._free_at, time.monotonic()) + len(data) / self.bytes_per_s
                due = max(due, self._free_at)
            if (wait_s := due - time.monotonic()) > 0:
                time.sleep(wait_s)
            while self.cut and not self._closed:
                time.sleep(0.02)
            if self.overheard is not None:
                self.overheard += data
            with suppress(OSError):
                sink.sendall(data)
        _hang_up(sink)


def _spawn(work, *arguments):
    threading.Thread(target=work, args=arguments, daemon=True).start()


def _hang_up(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
