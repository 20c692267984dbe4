"""gpiod's own Python layer runs; only the kernel behind its extension module is a model."""

import os
import time
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from gaitrig.core.errors import DeviceError, InputError
from gaitrig.hardware.devices import make_pulse_line
from tests.hardware.driving import import_with, read_until

AHEAD_NS = 10**12


class Kernel:
    """Every input is wired to every output."""

    def __init__(self, gpiod):
        self.gpiod, self.requests = gpiod, []

    def chip(self, path):
        label = {"gpiochip0": "gpio-brcmstb", "gpiochip4": "pinctrl-rp1"}[path.rpartition("/")[2]]
        info = self.gpiod.ChipInfo(path, label, 54)
        return Mock(get_info=lambda: info, request_lines=lambda *_: self.request(label))

    def request(self, label):
        assert label == "pinctrl-rp1"
        readable, writable = os.pipe()
        request = Mock(fd=readable, offsets=[17, 27], chip_name=label, writable=writable, events=[])

        def read_edge_events(*_):
            return [request.events.pop(0) for _ in os.read(readable, 64)]

        request.read_edge_events, request.set_values = read_edge_events, self.set_values
        self.requests.append(request)
        return request

    def set_values(self, values):
        kinds = self.gpiod.EdgeEvent.Type
        kind = kinds.RISING_EDGE if values[17] else kinds.FALLING_EDGE
        self.stamp_ns = time.monotonic_ns()
        for request in self.requests:
            request.events.append(self.gpiod.EdgeEvent(kind.value, self.stamp_ns, 17, 1, 1))
            os.write(request.writable, b"!")


@pytest.fixture
def kernel(monkeypatch, tmp_path):
    gpiod = pytest.importorskip("gpiod")
    kernel = Kernel(gpiod)
    for name in ("gpiochip0", "gpiochip4"):
        (tmp_path / name).touch()
    monkeypatch.setattr("gaitrig.hardware.lines.kernel.DEVICES", tmp_path)
    monkeypatch.setattr(gpiod._ext, "Chip", kernel.chip)
    return kernel


def test_a_listener_has_the_kernels_stamps_and_the_driver_brackets_them(kernel):
    driver = make_pulse_line({"driver": "gpiod"}, time.monotonic_ns)
    listener = make_pulse_line({"driver": "gpiod"}, lambda: time.monotonic_ns() + AHEAD_NS)
    driver.open(drive=True)
    listener.open(drive=False)
    assert listener.read(0.01) == []
    for high in (True, False):
        made = driver.set(high)
        (heard,) = read_until(listener, 1)
        assert made.rising == heard.rising == high
        assert abs(made.stamp_ns - kernel.stamp_ns) <= made.uncertainty_ns
        assert abs(heard.stamp_ns - AHEAD_NS - kernel.stamp_ns) <= heard.uncertainty_ns
    listener.close()
    listener.close()
    kernel.requests[1].release.assert_called_once()


def test_an_echo_gives_the_driver_the_kernels_stamp(kernel):
    driver = make_pulse_line({"driver": "gpiod", "echo_pin": 27}, time.monotonic_ns)
    driver.open(drive=True)
    kernel.set_values({17: 1})  # an earlier echo, which came too late to be read
    assert driver.set(True).stamp_ns == kernel.stamp_ns
    with pytest.raises(InputError, match="echo_pin must be another pin"):
        make_pulse_line({"driver": "gpiod", "echo_pin": 17}, time.monotonic_ns)


@pytest.mark.parametrize(("active_low", "bias"), [(False, "PULL_DOWN"), (True, "PULL_UP")])
def test_a_listener_hears_both_edges_without_debouncing(kernel, monkeypatch, active_low, bias):
    monkeypatch.setattr(kernel.gpiod, "request_lines", request := Mock())
    make_pulse_line({"driver": "gpiod", "pin": 5, "active_low": active_low}, int).open(drive=False)
    line = request.call_args.kwargs["config"][5]
    assert (line.bias.name, line.active_low, line.edge_detection.name) == (bias, active_low, "BOTH")
    assert (line.event_clock.name, line.debounce_period.total_seconds()) == ("MONOTONIC", 0)


def test_a_computer_without_the_header_is_told_so(kernel, tmp_path):
    (tmp_path / "gpiochip4").unlink()
    with pytest.raises(DeviceError, match=r"No Raspberry Pi GPIO chip.*gpio-brcmstb"):
        make_pulse_line({"driver": "gpiod"}, time.monotonic_ns).open(drive=False)


def test_rpi_gpio_states_its_larger_uncertainty_and_names_its_limits(monkeypatch):
    gpio = Mock(input=lambda pin: 0)
    import_with(monkeypatch, "gaitrig.hardware.lines.rpi_gpio", RPi=SimpleNamespace(GPIO=gpio))
    switch = make_pulse_line({"driver": "rpi-gpio", "pin": 5, "active_low": True}, lambda: 42)
    switch.open(drive=False)
    gpio.setup.assert_called_once_with(5, gpio.IN, pull_up_down=gpio.PUD_UP)
    gpio.add_event_detect.call_args.kwargs["callback"](5)
    (edge,) = switch.read(1)
    assert (edge.stamp_ns, edge.rising, edge.uncertainty_ns) == (42, True, 5_000_000)
    switch.open(drive=True)
    gpio.setup.assert_called_with(5, gpio.OUT, initial=1)
    assert switch.set(True).rising
    gpio.output.assert_called_once_with(5, 0)
    for error in (RuntimeError("Failed to add edge detection"), Exception("GPIO busy")):
        gpio.add_event_detect.side_effect = error
        with pytest.raises(DeviceError, match=f"{error}.*driver = 'gpiod'"):
            switch.open(drive=False)
