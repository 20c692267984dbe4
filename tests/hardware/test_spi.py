from types import SimpleNamespace

import numpy as np
import pytest

from gaitrig.core.errors import DeviceError
from gaitrig.hardware.devices import make_insole
from tests.hardware.driving import import_with, read_until


class Bus:
    """Converters that answer bit by bit as the data sheets say, on a clock that only they move."""

    def __init__(self, bits):
        self.bits, self.now_ns, self.powered = bits, 0, True

    def level(self, select, channel):
        return (2**self.bits - 1 - 97 * channel - 3 * select) if channel != 7 else 0

    def sleep(self, seconds):
        self.now_ns += round(seconds * 1e9) + 80_000

    def device(bus):  # noqa: N805
        class SpiDev:
            mode, max_speed_hz = 3, 125_000_000

            def open(self, number, select):
                if number != 0:
                    raise FileNotFoundError(2, "No such file or directory")
                self.select = select

            def xfer2(self, sent):
                assert self.mode == 0
                assert self.max_speed_hz <= 1_000_000
                bus.now_ns += round(24e9 / self.max_speed_hz)
                din = "".join(f"{byte:08b}" for byte in sent)
                start = din.index("1")
                assert din[start + 1] == "1", "differential mode"
                level = bus.level(self.select, int(din[start + 2 : start + 5], 2))
                # High impedance through the command and one clock of sampling, then a null bit,
                # the result from its highest bit, and the result again from its lowest.
                result = f"{level:0{bus.bits}b}"
                dout = "1" * (start + 6) + "0" + result + result[-2::-1]
                dout = dout if bus.powered else "1" * 24
                return [int(dout[i : i + 8], 2) for i in (0, 8, 16)]

            def close(self):
                pass

        return SpiDev()


def spi_insole(monkeypatch, bus, /, **options):
    module = import_with(
        monkeypatch, "gaitrig.hardware.insoles.spi", spidev=SimpleNamespace(SpiDev=bus.device)
    )
    monkeypatch.setattr(module, "time", bus)
    return make_insole({"driver": "spi", **options}, lambda: bus.now_ns)


@pytest.mark.parametrize(("chip", "bits"), [("mcp3008", 10), ("MCP3208", 12)])
def test_every_input_of_two_chips_is_read_at_a_steady_rate(monkeypatch, chip, bits):
    bus = Bus(bits)
    insole = spi_insole(monkeypatch, bus, chip=chip, cells=16)
    assert len(insole.open().channels) == 16
    samples = read_until(insole, 1000)
    assert {s.values for s in samples} == {tuple(bus.level(*divmod(i, 8)) for i in range(16))}
    assert set(np.diff([sample.stamp_ns for sample in samples])) == {5_000_000}
    assert samples[0].stamp_ns == 80_000 + 16 * 48_000 // 2  # the middle of its conversions


def test_a_stall_shows_in_the_counter_and_the_schedule_holds(monkeypatch):
    bus = Bus(10)
    insole = spi_insole(monkeypatch, bus)
    insole.open()
    before = read_until(insole, 5)
    bus.sleep(0.051)
    after = read_until(insole, 5)
    assert after[0].counter - before[-1].counter == 10
    assert after[2].stamp_ns - before[0].stamp_ns == 5_000_000 * after[2].counter


def test_a_missing_bus_or_chip_is_named(monkeypatch):
    bus = Bus(10)
    with pytest.raises(DeviceError, match=r"spidev1\.0.*raspi-config"):
        spi_insole(monkeypatch, bus, bus=1).open()
    insole = spi_insole(monkeypatch, bus)
    insole.open()
    bus.powered = False
    with pytest.raises(DeviceError, match="does not answer"):
        insole.read(0.1)
