import re

import numpy as np

from gaitrig.workflows.doctor.rig import responds
from tests.acquisition.lab import Lab, small_nodes
from tests.commands import gaitrig


def test_a_sound_rig_passes_and_each_fault_names_its_remedy(tmp_path):
    nodes = small_nodes(tmp_path, ["cameras-a", "cameras-b", "insole-left"])
    nodes["cameras-b"].pulse["unplug_file"] = str(tmp_path / "wire.unplugged")
    with Lab(tmp_path, nodes) as lab:
        lab.start_all()
        said = gaitrig("doctor", lab.rig_file, "--wait-s", 60).stdout
        for passed in ("pulses arrive", "each of insole-left responds", r"camera-b1: (29|30)\.\d"):
            assert re.search(f"ok .*{passed}", said)
        (tmp_path / "wire.unplugged").touch()
        (tmp_path / "camera-a1.unplugged").touch()
        lab.nodes["insole-left"].end()
        said = gaitrig("doctor", lab.rig_file, "--wait-s", 4, status=1).stdout
    assert re.search(r"FAIL pulse line: no pulses arrive\s+Check the wire", said)
    assert re.search(r"FAIL camera-a1: .* unplugged\s+Remove", said)
    assert re.search(r"insole-left\s+FAIL link: does not answer\s+Start it", said)


def test_only_a_pressed_cell_responds():
    noise = np.random.default_rng(0).normal(0, 3, 3000)
    press = 400 * np.exp(-(((np.arange(3000) - 1000) / 40) ** 2))
    assert responds(noise + press)
    assert responds(np.round(press))
    for dead in (noise, np.round(noise / 10), np.full(3000, 1023.0), np.full(3000, np.nan)):
        assert not responds(dead)
