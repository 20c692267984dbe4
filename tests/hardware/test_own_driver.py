import socket
import struct
import time
import tomllib
from pathlib import Path

import pytest

from gaitrig.core.errors import InputError
from gaitrig.hardware.devices import make_insole
from tests.hardware.driving import read_until

EXAMPLE = Path(__file__).parents[2] / "examples" / "own_insole"


def test_the_example_plugs_in_through_its_entry_point(tmp_path, monkeypatch):
    project = tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]
    ((group, points),) = project["entry-points"].items()
    installed = tmp_path / "udp_insole-1.0.dist-info"
    installed.mkdir()
    (installed / "METADATA").write_text("Name: udp-insole\n")
    (installed / "entry_points.txt").write_text(f"[{group}]\nudp = {points['udp']}\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.syspath_prepend(EXAMPLE)
    with pytest.raises(InputError, match=r"no setting 'prot'. The nearest is 'port'"):
        make_insole({"driver": "udp", "prot": 1}, time.monotonic_ns)
    insole = make_insole({"driver": "udp", "port": 0}, time.monotonic_ns)
    assert insole.open().channels == ("heel", "toe")
    with socket.socket(type=socket.SOCK_DGRAM) as device:
        device.sendto(struct.pack("<Hff", 3, 410.5, 0), insole._socket.getsockname())
    (sample,) = read_until(insole, 1)
    insole.close()
    assert (sample.counter, sample.values) == (3, (410.5, 0))
