import os
import socket
import warnings

import pytest
from playwright.sync_api import expect

from tests.web.servers import NO_BROWSER, PATIENCE_S, chromium, find_chromium

PATIENCE_MS = 1000 * PATIENCE_S
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="module")
def browser():
    if find_chromium() is None:
        if os.environ.get("CI"):
            pytest.fail(NO_BROWSER)
        warnings.warn(NO_BROWSER, stacklevel=1)
        pytest.skip(NO_BROWSER)
    with chromium() as browser:
        yield browser


@pytest.fixture
def context(browser):
    """A browser profile in which no script may fail, and nothing is asked of another computer."""
    faults = []
    with browser.new_context(viewport={"width": 1280, "height": 720}) as context:
        context.set_default_timeout(PATIENCE_MS)
        context.on("weberror", lambda error: faults.append(error.error.stack))
        context.on("console", lambda m: "Content Security" in m.text and faults.append(m.text))
        own = ("http://127.0.0.1:", "http://localhost:", "blob:", "data:")
        context.on("request", lambda r: r.url.startswith(own) or faults.append(r.url))
        yield context
    assert not faults


@pytest.fixture
def page(context):
    return context.new_page()


@pytest.fixture
def port():
    """A port that no other test is given, even while a server is started again on it."""
    with socket.socket() as holder:
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        yield holder.getsockname()[1]
