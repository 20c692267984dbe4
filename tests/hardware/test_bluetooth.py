"""bleak's own scanner and client run; only the radio behind them is a model."""

import asyncio
import time
from functools import partial
from types import SimpleNamespace

import bleak
import pytest
from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.client import BaseBleakClient
from bleak.backends.scanner import AdvertisementData, BaseBleakScanner
from bleak.backends.service import BleakGATTService, BleakGATTServiceCollection

from gaitrig.core.errors import DeviceError
from gaitrig.hardware.devices import make_insole
from gaitrig.hardware.insoles import bluetooth
from tests.hardware.driving import read_until
from tests.hardware.test_wire_formats import packet


@pytest.fixture
def radio(monkeypatch):
    radio = SimpleNamespace(names=["right insole", "left insole"], link=None)

    class Scanner(BaseBleakScanner):
        def __init__(self, callback, uuids, *_, **__):
            super().__init__(callback, uuids)

        async def start(self):
            for index, name in enumerate(radio.names):
                data = AdvertisementData(name, {}, {}, [], None, -50, ())
                device = self.create_or_update_device(name, f"AA:0{index}", name, None, data)
                asyncio.get_running_loop().call_later(
                    0.01, self.call_detection_callbacks, device, data
                )

        async def stop(self):
            pass

    class Client(BaseBleakClient):
        is_connected = False

        async def connect(self, *_, **__):
            self.services = BleakGATTServiceCollection()
            uart = BleakGATTService(None, 1, "6e400001-b5a3-f393-e0a9-e50e24dcca9e")
            self.services.add_service(uart)
            uuid = "6e400003-b5a3-f393-e0a9-e50e24dcca9e"
            self.services.add_characteristic(
                BleakGATTCharacteristic(None, 2, uuid, ["notify"], lambda: 20, uart)
            )
            self.is_connected, self.loop, radio.link = True, asyncio.get_running_loop(), self

        async def start_notify(self, _, callback, **__):
            self.notify = partial(self.loop.call_soon_threadsafe, callback)

        async def disconnect(self):
            self.is_connected = False

    Client.__abstractmethods__ = frozenset()
    monkeypatch.setattr(bleak, "get_platform_scanner_backend_type", lambda: (Scanner, "model"))
    monkeypatch.setattr(bleak, "get_platform_client_backend_type", lambda: (Client, "model"))
    return radio


def test_packets_across_notifications_and_a_reconnection(radio, monkeypatch):
    options = {"driver": "bluetooth", "device": "left insole", "channels": ["heel", "toe"]}
    insole = make_insole(options, time.monotonic_ns)
    for _ in range(2):
        insole.open()
        assert radio.link.address == "AA:01"
        data = b"".join(packet(i, i, 7) for i in range(10))
        for at in range(0, len(data), 20):
            radio.link.notify(bytearray(data[at : at + 20]))
        assert [sample.values for sample in read_until(insole, 10)] == [(i, 7) for i in range(10)]
        radio.link.is_connected = False
        with pytest.raises(DeviceError, match="disconnected"):
            insole.read(0.01)
        insole.close()
    radio.names.pop()
    monkeypatch.setattr(bluetooth, "SCAN_S", 0.05)
    with pytest.raises(DeviceError, match="left insole is not advertising"):
        insole.open()
    insole.close()
