"""How quickly the Label page shows a frame of a long 1080p video, and what memory that takes.

Each time is taken in the browser, from the key press to the first screen refresh with the new
frame. The peer is the browser's own player, seeking to the same places in the same file.
"""

import random
import tempfile
import time
from fractions import Fraction
from pathlib import Path

import av
import cv2
import numpy as np
import psutil

from benchmarks.tables import show
from tests.vision.numbered import write_images
from tests.web.servers import NO_BROWSER, chromium, find_chromium, running, sign_in

RATE_HZ = 30
SIZE_PX = (1920, 1080)
LOOP_FRAMES = 240
STEPS, JUMPS = 60, 40

PRESS = """async ({ presses, everyMs }) => {
  const times = [];
  const [label, field] = ["frame", "go-to"].map((id) => document.getElementById(id));
  await new Promise((resolve) => setTimeout(resolve, 1000));
  for (const press of presses) {
    const shown = new Promise((resolve) => {
      const watch = new MutationObserver(() => resolve(watch.disconnect()));
      watch.observe(label, { childList: true });
    });
    const start = performance.now();
    const jumps = typeof press === "number";
    field.value = jumps ? press : "";
    const key = new KeyboardEvent("keydown", { key: jumps ? "Enter" : press, bubbles: true });
    (jumps ? field : document.body).dispatchEvent(key);
    await shown;
    await new Promise(requestAnimationFrame);
    times.push(performance.now() - start);
    await new Promise((resolve) => setTimeout(resolve, everyMs - times.at(-1)));
  }
  return times;
}"""
SEEK = """async (places) => {
  const video = document.querySelector("video");
  const times = [];
  video.pause();
  for (const place of places) {
    const start = performance.now();
    await new Promise((onseeked) => Object.assign(video, { onseeked, currentTime: place }));
    await new Promise(requestAnimationFrame);
    times.push(performance.now() - start);
  }
  return times;
}"""


def main(data: Path | None) -> None:
    if find_chromium() is None:
        print(f"Skipped. {NO_BROWSER}")
        return
    for key_every in (10, LOOP_FRAMES):
        measure(key_every, minutes=10)


def measure(key_every: int, minutes: float) -> None:
    """Print the tables for a video of that length, with a key frame every so many frames."""
    count = round(minutes * 60 * RATE_HZ)
    with tempfile.TemporaryDirectory() as folder:
        video = _long_video(Path(folder), key_every, count)
        with running("label", video) as server, chromium() as browser:
            page = browser.new_page(viewport={"width": 1600, "height": 900})
            page.set_default_timeout(0)
            began_s = time.perf_counter()
            sign_in(page, server.address)
            page.wait_for_selector("#preparing", state="hidden")
            prepared_s = time.perf_counter() - began_s
            rounds = [_round(page, count, seed, server.process.pid) for seed in range(2)]
            page.goto(video.as_uri())
            page.wait_for_function("() => document.querySelector('video').readyState > 1")
            peer = {
                action: page.evaluate(SEEK, [(frame + 0.5) / RATE_HZ for frame in frames[:12]])
                for action, (_, _, frames) in _actions(count, 0).items()
            }
        proxy_mb = sum(file.stat().st_size for file in Path(folder).rglob("proxy-*")) / 1e6
        facts = {
            "video_mb": video.stat().st_size / 1e6,
            "proxy_mb": proxy_mb,
            "ready_after_s": prepared_s,
        }
    title = f"{minutes:g} min of 1080p H.264 with B-frames, a key frame every {key_every} frames"
    show(
        title,
        [
            _row(action, [t for times, _ in rounds for t in times[action]], peer[action])
            for action in peer
        ],
    )
    memory = {
        f"{part}_mb_round_{n}": mb
        for n, (_, used) in enumerate(rounds, 1)
        for part, mb in used.items()
    }
    show("Its files, and memory after each round", [facts | memory])


def _actions(count: int, seed: int) -> dict[str, tuple[list[str] | list[int], int, list[int]]]:
    """Each action's presses, the milliseconds between them, and the frames that they lead to."""
    jumps = random.Random(seed).sample(range(2 * STEPS, count - 2 * STEPS), JUMPS)
    at = jumps[-1]
    return {
        "jump": (jumps, 400, jumps),
        "step on": (["ArrowRight"] * STEPS, 100, [at + n for n in range(STEPS)]),
        "step back": (["ArrowLeft"] * STEPS, 100, [at - n for n in range(STEPS)]),
    }


def _round(
    page, count: int, seed: int, server: int
) -> tuple[dict[str, list[float]], dict[str, float]]:
    times = {
        action: page.evaluate(PRESS, {"presses": presses, "everyMs": every_ms})
        for action, (presses, every_ms, _) in _actions(count, seed).items()
    }
    tabs = [
        p
        for p in psutil.Process().children(recursive=True)
        if "--type=renderer" in " ".join(p.cmdline())
    ]
    page_mb = max(tab.memory_info().rss for tab in tabs) / 1e6
    return times, {"server": psutil.Process(server).memory_info().rss / 1e6, "page": page_mb}


def _row(action: str, times_ms: list[float], peer_ms: list[float]) -> dict[str, object]:
    return {
        "action": action,
        "presses": len(times_ms),
        "median_ms": np.median(times_ms),
        "p95_ms": np.percentile(times_ms, 95),
        "worst_ms": max(times_ms),
        "target_ms": 300 if action == "jump" else 50,
        "player_median_ms": np.median(peer_ms),
        "ratio_to_player": np.median(times_ms) / np.median(peer_ms),
    }


def _long_video(folder: Path, key_every: int, count: int) -> Path:
    """Eight seconds of a drifting texture at up to 12 Mbit/s, repeated without new encoding."""
    width, height = SIZE_PX
    noise = np.random.default_rng(0).integers(0, 256, (height // 6, width // 4, 3), np.uint8)
    texture = cv2.resize(
        noise // 3 + 80, (width + 2 * LOOP_FRAMES, height), interpolation=cv2.INTER_CUBIC
    )
    images = (texture[:, 2 * n : 2 * n + width] for n in range(LOOP_FRAMES))
    groups = f"keyint={key_every}:min-keyint={key_every}:scenecut=0:bframes=2:b-adapt=0"
    options = {"preset": "superfast", "x264-params": f"{groups}:bitrate=12000"}
    loop = write_images(
        folder / "loop.mp4", images, np.arange(LOOP_FRAMES) / RATE_HZ, options=options
    )
    with av.open(str(folder / "long.mp4"), "w") as output:
        stream = None
        for first in range(0, count, LOOP_FRAMES):
            with av.open(str(loop)) as source:
                stream = stream or output.add_stream_from_template(source.streams.video[0])
                for packet in filter(lambda packet: packet.size, source.demux()):
                    shift = round(Fraction(first, RATE_HZ) / packet.time_base)
                    packet.pts, packet.dts, packet.stream = (
                        packet.pts + shift,
                        packet.dts + shift,
                        stream,
                    )
                    output.mux(packet)
    return folder / "long.mp4"
