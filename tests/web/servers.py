"""Running the app as a user does, and a real browser to use it with."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from urllib.parse import urlsplit

from playwright.sync_api import sync_playwright

from tests.commands import GAITRIG

NO_BROWSER = "NO BROWSER: install chromium, or set GAITRIG_CHROMIUM to a Chromium or Chrome"
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--disable-gpu",
    "--no-first-run",
]


@cache
def find_chromium():
    """The path of the browser that is named, on PATH, or installed by Playwright; or None."""
    names = [os.environ.get("GAITRIG_CHROMIUM"), "chromium", "chromium-browser", "google-chrome"]
    if found := next(filter(None, map(shutil.which, filter(None, names))), None):
        return found
    with sync_playwright() as playwright:
        return shutil.which(playwright.chromium.executable_path)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=QUIET)
        yield browser
        browser.close()


@dataclass
class Server:
    process: subprocess.Popen
    address: str
    """As printed."""
    said: str
    """What it printed before that."""

    @property
    def origin(self):
        return f"http://{urlsplit(self.address).netloc}"

    @property
    def port(self):
        return urlsplit(self.address).port

    def kill(self):
        self.process.kill()
        self.process.wait()


@contextmanager
def running(*arguments, port=0):
    """Run `gaitrig serve` or `gaitrig label`, which must print no traceback and stop when told."""
    command = [*GAITRIG, *map(str, arguments), "--port", str(port), "--no-browser"]
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8") as errors,
        subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=errors, encoding="utf-8"
        ) as process,
    ):
        try:
            said = ""
            while (line := process.stdout.readline()) and not line.startswith("Open "):
                said += line
            errors.seek(0)
            assert line, errors.read()
            yield Server(process, line.split()[1], said)
        finally:
            process.terminate()
            try:
                process.wait(60)
            finally:
                process.kill()
            errors.seek(0)
            printed = errors.read()
            assert "Traceback" not in printed, printed


def sign_in(page, address, rater="anna", mode="first"):
    """Open the Label page and say who is labelling."""
    page.goto(address)
    if page.locator("[name=rater]").get_attribute("readonly") is None:
        page.fill("[name=rater]", rater)
    page.check(f"[name=pass][value={mode}]")
    page.click("text=Start labelling")
    page.wait_for_selector("#saved")


def go_to(page, frame):
    page.fill("#go-to", str(frame))
    page.keyboard.press("Enter")
    page.wait_for_selector(f"#frame:text-is('{frame}')")
