"""The cameras and their frames."""

import time
from functools import partial

from fastapi import APIRouter
from fastapi.responses import Response

from gaitrig.core.errors import InputError
from gaitrig.core.footage import Footage
from gaitrig.core.progress import Progress
from gaitrig.web.heads import known_head_row, measure_head_row
from gaitrig.web.pictures import jpeg
from gaitrig.web.proxy import build_proxy, needs_proxy, proxy_file
from gaitrig.web.routes.exchange import TheSite, answer
from gaitrig.web.site import Site, Subject
from gaitrig.workflows.background import PAUSED

router = APIRouter()


@router.get("/api/cameras")
def cameras(site: TheSite, session: str) -> Response:
    """Each camera's frame times, once it may be shown, and what is still being prepared."""
    subject = site.subject(session)
    views = tuple(subject.cameras.values())
    task = site.tasks.once(views, partial(_prepare, site, subject))
    listed = []
    for footage in views:
        top = _top_row(site, subject, footage)
        if top is None:
            return answer({"cameras": None, "task": task})
        width, height = footage.size_px
        size_px = (width, height - top)
        listed.append({"name": footage.name, "size_px": size_px, "time_s": footage.time_s.round(6)})
    return answer({"cameras": listed, "task": task})


@router.get("/api/frame")
def frame(site: TheSite, session: str, camera: str, frame: int) -> Response:
    """Exactly that frame."""
    subject = site.subject(session)
    footage = subject.footage(camera)
    top = _top_row(site, subject, footage)
    if top is None:
        raise InputError(f"{camera} is not shown until the head has been found in it.")
    image = site.pictures.image(footage, frame, proxy_file(footage, subject.cache))
    return Response(jpeg(image[top:]), media_type="image/jpeg")


def _top_row(site: Site, subject: Subject, footage: Footage) -> int | None:
    """The first row that may leave the server. `None` while that is not known."""
    if site.crop_percent is not None:
        return int(footage.size_px[1] * site.crop_percent / 100)
    return known_head_row(footage, subject.cache) if site.only_rater else 0


def _prepare(site: Site, subject: Subject, progress: Progress) -> None:
    def giving_way(task: str, done: float, total: float, /) -> None:
        while site.is_recording():
            progress(PAUSED, done, total)
            time.sleep(0.2)
        progress(task, done, total)

    for footage in subject.cameras.values():
        if _top_row(site, subject, footage) is None:
            measure_head_row(footage, subject.cache, progress)
    for footage in subject.cameras.values():
        file = proxy_file(footage, subject.cache)
        if not file.exists() and needs_proxy(footage):
            build_proxy(footage, file, giving_way)
