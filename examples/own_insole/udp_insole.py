"""A lab's own driver: an insole that sends a counter and two floats in each UDP datagram."""

import socket
import struct
from dataclasses import dataclass

from gaitrig import DeviceError
from gaitrig.hardware import Clock, InsoleInfo, Sample

DATAGRAM = struct.Struct("<Hff")


class UdpInsole:
    @dataclass(frozen=True)
    class Settings:
        """The keys of its table in the node's file. gaitrig checks them."""

        port: int
        listen: str = "127.0.0.1"

    def __init__(self, settings: Settings, clock: Clock) -> None:
        self._address, self._clock = (settings.listen, settings.port), clock
        self._socket: socket.socket | None = None

    def open(self) -> InsoleInfo:
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind(self._address)
        return InsoleInfo(("heel", "toe"), rate_hz=100, unit="N", counter_modulus=2**16)

    def read(self, timeout_s: float) -> list[Sample]:
        assert self._socket is not None
        self._socket.settimeout(timeout_s)
        try:
            counter, *values = DATAGRAM.unpack(self._socket.recv(64))
        except TimeoutError:
            return []
        except struct.error as error:
            raise DeviceError("Something else sends to this port. Choose another.") from error
        return [Sample(self._clock(), tuple(values), counter)]

    def close(self) -> None:
        if self._socket is not None:
            self._socket.close()
