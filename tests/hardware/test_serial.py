import os
import time

import pytest

from gaitrig.core.errors import DeviceError
from gaitrig.hardware.devices import make_insole
from tests.hardware.driving import read_until

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")


def plug_in(link):
    device, port = os.openpty()
    link.unlink(missing_ok=True)
    link.symlink_to(os.ttyname(port))
    os.close(port)
    return device


def test_garbage_partial_lines_unplugging_and_return(tmp_path):
    link = tmp_path / "ttyUSB0"
    options = {"driver": "serial", "port": str(link), "format": "lines", "channels": ["a", "b"]}
    insole = make_insole(options, time.monotonic_ns)
    with pytest.raises(DeviceError, match="ttyUSB0 cannot be opened: No such file"):
        insole.open()
    for first in (100, 200):
        device = plug_in(link)
        insole.open()
        os.write(device, b"\x00\xfe\xff23,4\nets Jun  8 2016\r\n%d,5" % first)
        assert insole.read(0.05) == []
        sent_ns = time.monotonic_ns()
        os.write(device, b"12\r\n7,8\r\n")
        samples = read_until(insole, 2)
        assert [sample.values for sample in samples] == [(first, 512), (7, 8)]
        assert sent_ns <= samples[0].stamp_ns <= time.monotonic_ns()
        os.close(device)
        with pytest.raises(DeviceError, match="unplugged"):
            insole.read(0.05)
        insole.close()
