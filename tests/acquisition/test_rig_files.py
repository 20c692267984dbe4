import subprocess
import sys
import threading

import pytest

from gaitrig.acquisition.coordinator import Coordinator
from gaitrig.acquisition.node.process import run_node
from gaitrig.acquisition.node_file import read_node_file
from gaitrig.acquisition.rig_file import read_rig
from gaitrig.acquisition.templates import write_simulated_rig
from gaitrig.core.errors import GaitrigError, InputError
from tests.commands import gaitrig, refused


@pytest.fixture
def rig_file(tmp_path):
    return write_simulated_rig(tmp_path / "mon labo é")


def change(file, old, new):
    text = file.read_text(encoding="utf-8")
    assert old in text
    file.write_text(text.replace(old, new, 1), encoding="utf-8")


def test_init_writes_the_papers_rig_and_never_overwrites_it(tmp_path):
    gaitrig("rig", "init", tmp_path, "--simulated")
    rig = read_rig(tmp_path / "rig.toml")
    assert list(rig.settings.nodes) == ["cameras-a", "cameras-b", "insole-left", "insole-right"]
    nodes = [read_node_file(rig.node_file(name)).settings for name in rig.settings.nodes]
    assert [(len(n.cameras), len(n.insoles)) for n in nodes] == [(2, 0), (2, 0), (0, 1), (0, 1)]
    assert {(n.coordinator, n.port) for n in nodes} == {("127.0.0.1", rig.settings.port)}
    assert not any(str(tmp_path) in f.read_text(encoding="utf-8") for f in tmp_path.rglob("*.toml"))
    assert "never overwritten" in refused("rig", "init", tmp_path, "--simulated")
    assert read_rig(tmp_path / "rig.toml") == rig


@pytest.mark.parametrize(("encoding", "newline"), [("utf-16", "\r\n"), ("utf-8-sig", "\r")])
def test_files_saved_by_other_editors_read_the_same(rig_file, encoding, newline):
    node_file = rig_file.parent / "nodes" / "cameras-a.toml"
    before = read_rig(rig_file), read_node_file(node_file)
    for file in (rig_file, node_file, node_file.with_suffix(".key")):
        file.write_text(file.read_text(encoding="utf-8"), encoding=encoding, newline=newline)
    assert (read_rig(rig_file), read_node_file(node_file)) == before


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("keep_spools", "keep_spool", "no setting 'keep_spool'. The nearest is 'keep_spools'"),
        ('layout = "leer', 'layuot = "leer', "The nearest is 'layout'"),
        ('layout = "leer-2022"', 'layout = "leer-2020"', "no layout"),
        ('layout = "leer-2022"', "delay_s = 30", "delay_s"),
        ("# calibration =", "calibration =", "cameras.toml does not exist"),
        ('# calibration = "cameras', 'calibration = "nodes/cameras-a', "cameras-a.toml"),
        ('layout = "leer-2022"', 'calibration = "rig.toml"', "has no setting"),
        ("[nodes.cameras-a]", '[nodes."../a"]', "small letters"),
        ('"coordinator.key"', '"rig.toml"', "holds no key"),
        ('"coordinator.key"', '"lost.key"', "lost.key is missing"),
        ('listen = "127.0.0.1"', 'listen = "no such place"', "cannot listen"),
    ],
)
def test_a_fault_in_the_rig_file_is_named(rig_file, old, new, message):
    change(rig_file, old, new)
    with pytest.raises(GaitrigError, match=message):
        Coordinator(rig_file)


@pytest.mark.parametrize(
    ("node", "old", "new", "message"),
    [
        ("cameras-a", "spool =", "spol =", "The nearest is 'spool'"),
        ("cameras-a", "view =", "veiw =", r"\[cameras.camera-a1\].*The nearest is 'view'"),
        ("cameras-a", "drive =", "drives =", "no setting 'drives'. The nearest is 'drive'"),
        ("cameras-a", '"127.0.0.1"', '"tcp://lab:5555"', "host name"),
        ("insole-left", 'side = "left"', 'side = "l"', "Choose one of: 'left', 'right'"),
        ("insole-left", 'side = "left"', "", "side"),
    ],
)
def test_a_fault_in_a_nodes_file_is_named(rig_file, node, old, new, message):
    file, stopping = rig_file.parent / "nodes" / f"{node}.toml", threading.Event()
    change(file, old, new)
    stopping.set()
    with pytest.raises(InputError, match=message) as caught:
        run_node(file, stopping)
    assert file.name in str(caught.value)


def test_the_two_kinds_of_file_are_not_mistaken(rig_file):
    with pytest.raises(InputError, match="is a rig's file"):
        read_node_file(rig_file)
    with pytest.raises(InputError, match="is a node's file"):
        read_rig(rig_file.parent / "nodes" / "cameras-a.toml")


def test_a_node_imports_nothing_that_only_the_lab_computer_has():
    code = "import sys, gaitrig.cli.main, gaitrig.acquisition.node.process; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], encoding="utf-8").split()
    assert not {"scipy", "pandas", "cv2", "tomlkit", "fastapi"} & set(loaded)
