"""A session with the simulated walker in it: reviewing, assisted labelling, and labelling only."""

import shutil
from dataclasses import replace

import cv2
import httpx
import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from gaitrig.analysis.pipeline import analyse
from gaitrig.analysis.results import read_results
from gaitrig.core.decisions import read_choices
from gaitrig.core.event_files import write_events
from gaitrig.core.events import Events
from gaitrig.core.labels import read_labels
from gaitrig.core.session import Session
from gaitrig.hardware.simulated.gait import Gait, true_events
from gaitrig.hardware.simulated.offline import simulated_pressure, true_landmarks, write_video
from gaitrig.hardware.simulated.optics import camera_model
from gaitrig.hardware.simulated.scene import Scene
from tests.commands import gaitrig
from tests.vision.numbered import write_numbered
from tests.web.servers import go_to, running, sign_in
from tests.web.test_exact_frames import NUMBER_IN

GAIT = Gait()
CAMERA = camera_model("a1", (320, 240))
TIME_S = np.arange(150) / 30
TRUTH = true_events(GAIT, 0.0, 4.9).items
UNLABELLED, LATE, INVENTED = TRUTH[6], TRUTH[9], replace(TRUTH[10], time_s=TRUTH[10].time_s + 0.5)
HAS_SKELETON = """(canvas) => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return data.some((red, i) => i % 4 === 0 && red === 255 && data[i + 1] === 154);
}"""


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    """Labels that lack one event, have one 90 ms late and one that never was."""
    folder = tmp_path_factory.mktemp("walk")
    write_video(folder / "side.mp4", Scene(GAIT, CAMERA), TIME_S)
    pressure = simulated_pressure(GAIT, np.arange(1000) / 200)
    columns = {
        f"{s}_{c}": f.values[:, i] for s, f in pressure.feet() for i, c in enumerate(f.cells)
    }
    pd.DataFrame({"time_s": pressure.left.time_s} | columns).to_csv(
        folder / "feet.csv", index=False
    )
    events = [e for e in TRUTH if e not in (UNLABELLED, LATE)]
    write_events(
        folder / "carla.csv", Events([*events, INVENTED, replace(LATE, time_s=LATE.time_s + 0.09)])
    )
    files = [
        "--video",
        folder / "side.mp4",
        "--insole",
        folder / "feet.csv",
        "--labels",
        folder / "carla.csv",
    ]
    gaitrig("import", folder / "walk", *files, "--offset", 0, "--notes", "a private note")
    analyse(folder / "walk")
    return folder / "walk"


@pytest.fixture
def session(analysed, tmp_path):
    return Session(shutil.copytree(analysed, tmp_path / "walk"))


def test_a_researcher_reviews_disagreements_and_excludes_a_span(page, session):
    with running("serve", session.path.parent) as server:
        page.goto(server.address)
        page.get_by_role("link", name="Review").click()
        picture = page.locator("#picture")
        while not picture.evaluate(HAS_SKELETON):
            page.wait_for_timeout(50)
        page.keyboard.press("s")
        assert not picture.evaluate(HAS_SKELETON)
        shown = httpx.get(
            f"{server.origin}/api/review?session=walk", trust_env=False, timeout=90
        ).json()
        assert set(shown["traces"]) == {"left", "right"}
        assert {"labels", "insole", "video", "video-al1"} <= {s["name"] for s in shown["sources"]}

        page.select_option("#comparison", "Insoles minus Labels")
        items = page.locator("#disagreements button")
        expected = (
            ("Extra", UNLABELLED.time_s),
            ("Missed", INVENTED.time_s),
            (" ms", LATE.time_s + 0.09),
        )
        for index, (text, time_s) in enumerate(expected):
            expect(items.nth(index)).to_contain_text(text)
            items.nth(index).click()
            expect(page.locator("#frame")).to_have_text(str(np.searchsorted(TIME_S, time_s)))
        assert float(items.nth(2).inner_text().split()[0].replace("−", "-")) == pytest.approx(
            -90, abs=10
        )

        frame = np.searchsorted(TIME_S, INVENTED.time_s)
        for at, key in ((frame - 3, "i"), (frame + 2, "o")):
            go_to(page, at)
            page.keyboard.press(key)
        page.keyboard.type("<b>stumbled</b>\n")
        expect(page.locator("#exclusions")).to_contain_text("<b>stumbled</b>")
        expect(page.locator("#summary")).to_contain_text("0 missed, 1 extra")
        (exclusion,) = read_choices(session).exclusions
        assert exclusion.start_s == pytest.approx(TIME_S[frame - 3], abs=1e-3)
        with page.expect_popup() as report:
            page.get_by_role("link", name="Report").click()
        expect(report.value.locator(".js-plotly-plot svg").first).to_be_attached()
        report.value.close()
        page.get_by_text("Restore").click()
        expect(page.locator("#exclusions li")).to_have_count(0)
        assert not read_choices(session).exclusions
        page.close()


def test_assisted_labels_and_a_second_pass_reach_the_report(context, session):
    proposals = read_results(session).events["video"].items
    frames = [int(np.searchsorted(TIME_S, event.time_s)) for event in proposals]
    with running("label", session.path) as server:
        page = context.new_page()
        sign_in(page, server.address, "ben", "assisted")
        expect(page.locator("#mode")).to_have_text("Assisted")
        for frame, keys in zip(frames, (["Enter"], ["n"], ["ArrowRight", "Enter"]), strict=False):
            expect(page.locator("#frame")).to_have_text(str(frame))
            expect(page.locator("#stamp")).to_contain_text("Proposed")
            for key in keys:
                page.keyboard.press(key, delay=20)
                if key == "ArrowRight":
                    expect(page.locator("#frame")).to_have_text(str(frame + 1))
        expect(page.locator("#tally")).to_contain_text("2 events")
        expect(page.locator("#saved")).to_have_text("Saved")

        for mode in ("first", "second"):
            page = context.new_page()
            sign_in(page, server.address, "anna", mode)
            for event in TRUTH[2:6]:
                go_to(page, np.searchsorted(TIME_S, event.time_s))
                page.keyboard.press("asdf"[2 * (event.side == "right") + (event.kind == "toe_off")])
            expect(page.locator("#saved")).to_have_text("Saved")
        page.goto(server.origin)
        expect(page.locator("#rows")).to_contain_text("Changed since its report")
    events = read_labels(session.labels / "ben.csv").events
    assert [(e.frame, e.flags) for e in events] == [
        (frames[0], ("assisted",)),
        (frames[2] + 1, ("assisted",)),
    ]
    results = analyse(session)
    within = results.matches.query("method == 'rater-anna-pass2' and reference == 'rater-anna'")
    assert list(within["outcome"]) == ["matched"] * 4
    report = session.report_file.read_text(encoding="utf-8")
    assert "within raters" in report
    assert "assisted: by correcting a detector" in report


def test_labelling_only_serves_legs_and_one_raters_marks(page, session):
    with (
        running("serve", session.path.parent, "--label-only", "anna") as server,
        httpx.Client(
            base_url=server.origin, params={"session": "walk"}, trust_env=False, timeout=90
        ) as client,
    ):
        picture = {"camera": "video-1", "frame": 40}
        assert "not shown until" in client.get("/api/frame", params=picture).text
        assert client.get("/api/sessions").json() == [{"name": "walk", "state": "complete"}]
        for path in ("/report", "/review", "/api/review", "/api/landmarks", "/api/rig"):
            assert client.get(path).status_code == 404
        for path in ("/api/proposals", "/api/decisions", "/api/analysis"):
            assert client.post(path, json={}).status_code == 404
        assert "anna alone" in client.get("/api/labels", params={"rater": "carla", "round": 1}).text

        sign_in(page, f"{server.origin}/label?session=walk")
        page.keyboard.press("a")
        expect(page.locator("#tally")).to_contain_text("1 event")
        served = cv2.imdecode(
            np.frombuffer(client.get("/api/frame", params=picture).content, np.uint8), 1
        )
    truth = true_landmarks(GAIT, CAMERA, TIME_S)
    assert (
        truth.point("left_shoulder")[:, 1].max()
        < 240 - len(served)
        < truth.point("left_hip")[:, 1].min()
    )


def test_where_no_head_is_found_nothing_is_shown_until_a_crop_is_given(tmp_path):
    video = write_numbered(tmp_path / "legs.mp4", 10)
    query = {"session": "legs.mp4", "camera": "legs", "frame": 0}
    with (
        running("label", video, "--label-only", "anna") as server,
        httpx.Client(base_url=server.origin, params=query, trust_env=False, timeout=90) as client,
    ):
        while (answer := client.get("/api/cameras").json())["task"]["state"] == "running":
            pass
        assert answer["cameras"] is None
        assert "--crop" in answer["task"]["text"]
        assert client.get("/api/frame").status_code == 400
    with running("label", video, "--label-only", "anna", "--crop", 50) as server:
        jpeg = httpx.get(
            f"{server.origin}/api/frame", params=query, trust_env=False, timeout=90
        ).content
    assert cv2.imdecode(np.frombuffer(jpeg, np.uint8), 1).shape == (48, 192, 3)


def test_all_cameras_show_the_same_instant(page, tmp_path):
    slow = write_numbered(tmp_path / "slow.mp4", 60)
    fast = write_numbered(tmp_path / "fast.mp4", times_s=np.arange(100) / 50)
    gaitrig("import", tmp_path / "two", "--video", slow, "--video", fast, "--offset", "fast=0.505")
    with running("label", tmp_path / "two") as server:
        sign_in(page, server.address)
        other = page.locator("#others .view")
        expect(other).to_have_text("video-2 · no frame")
        go_to(page, 30)
        expect(other).to_have_text("video-2 · +5 ms")
        assert other.locator("canvas").evaluate(NUMBER_IN) == 25
        page.keyboard.press("a")
        page.keyboard.press("c")
        expect(page.locator("#frame")).to_have_text("25")
        page.keyboard.press("d")
        expect(page.locator("#notice")).to_contain_text("labels the frames of video-1")
