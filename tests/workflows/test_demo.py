import json
import os
import subprocess
import time

import psutil
import pytest

from gaitrig.workflows.demo import unused_folder
from tests.commands import GAITRIG, gaitrig, refused


def test_the_demo_records_everything_and_finds_the_true_events(tmp_path):
    folder = tmp_path / "första promenad"
    printed = gaitrig("demo", folder, "--seconds", 6, "--seed", 3).stdout
    assert str(folder / "report.html") in printed
    report = (folder / "report.html").read_text(encoding="utf-8")
    for words in ("simulated", "Landmarks were triangulated from", "Step length"):
        assert words in report

    check = json.loads(gaitrig("check", folder, "--json").stdout)
    assert check["complete"]
    counts = sorted(stream["samples"] for stream in check["streams"].values())
    assert counts == pytest.approx([180] * 4 + [1200] * 2, abs=1)
    assert not any(stream["lost"] for stream in check["streams"].values())

    found = (folder / "derived" / "events" / f"{kind}.csv" for kind in ("insole", "video"))
    insole, video = json.loads(gaitrig("compare", folder / "truth.csv", *found, "--json").stdout)
    for scores, limit_ms in ((insole, 8), (video, 25)):
        for kind in ("heel_strike", "toe_off"):
            # The recording starts anywhere in the stride, and may cut an event at either end.
            assert scores[kind]["found"] >= scores[kind]["reference"] - 2 >= 7
            assert scores[kind]["extra"] == 0
            assert scores[kind]["mae_ms"] < limit_ms


def test_without_weights_the_recording_is_kept_and_the_message_says_what_to_do(tmp_path):
    offline = {"XDG_CACHE_HOME": str(tmp_path), "PIP_NO_INDEX": "1", "PIP_CONFIG_FILE": os.devnull}
    env = os.environ | offline | {"GAITRIG_WEIGHTS": "", "PIP_FIND_LINKS": ""}
    message = refused("demo", "--seconds", 1, env=env, cwd=tmp_path)
    assert "--weights" in message
    assert 'gaitrig analyse "gaitrig-demo"' in message
    assert (tmp_path / "gaitrig-demo" / "truth.csv").exists()
    gaitrig("check", tmp_path / "gaitrig-demo")


def test_the_nodes_do_not_outlive_a_killed_demo(tmp_path):
    command = [*GAITRIG, "demo", tmp_path / "walk", "--seconds", "100"]
    with subprocess.Popen(command, env=os.environ | {"TMPDIR": str(tmp_path)}) as demo:
        while not (tmp_path / "walk" / "session.json").exists():
            assert demo.poll() is None
            time.sleep(0.1)
        nodes = psutil.Process(demo.pid).children()
        demo.kill()
    assert len(nodes) == 4
    while any(map(is_running, nodes)):
        time.sleep(0.1)


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_used_folder_is_never_touched(tmp_path, monkeypatch):
    (tmp_path / "gaitrig-demo").mkdir()
    (tmp_path / "gaitrig-demo" / "truth.csv").write_text("mine", encoding="utf-8")
    assert "already exists" in refused("demo", tmp_path / "gaitrig-demo")
    assert (tmp_path / "gaitrig-demo" / "truth.csv").read_text(encoding="utf-8") == "mine"
    monkeypatch.chdir(tmp_path)
    assert unused_folder().name == "gaitrig-demo-2"


@pytest.mark.parametrize("option", [("--seconds", 0), ("--seconds", "nan"), ("--seed", -1)])
def test_an_impossible_option_is_refused_before_anything_is_made(tmp_path, option):
    assert refused("demo", tmp_path / "walk", *option)
    assert not (tmp_path / "walk").exists()
