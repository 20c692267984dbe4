"""Puts the app together. A route that a mode must not offer does not exist in it."""

import mimetypes
from pathlib import Path

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import PlainTextResponse, Response
from fastapi.staticfiles import StaticFiles

from gaitrig.core.errors import GaitrigError
from gaitrig.web.routes import frames, label, record, review, sessions
from gaitrig.web.routes.exchange import page
from gaitrig.web.sheet import ConflictError
from gaitrig.web.site import Site


def create_app(site: Site) -> FastAPI:
    """The pages, and the API behind them."""
    app = FastAPI(openapi_url=None)
    app.state.site = site
    # Windows' registry may call scripts plain text, and browsers then refuse them.
    mimetypes.add_type("text/javascript", ".js")
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
    for router in (sessions.router, frames.router, label.router):
        app.include_router(router)
    if not site.only_rater:
        app.include_router(label.assisted_router)
    if not site.only_rater and not site.video:
        app.include_router(review.router)
    if site.recorder:
        app.include_router(record.router)

    def refuse(request: Request, error: Exception) -> Response:
        invalid = isinstance(error, RequestValidationError)
        message = "The address is incomplete or mistyped." if invalid else str(error)
        if isinstance(error, ConflictError):
            return PlainTextResponse(message, 409)
        if request.url.path.startswith("/api/"):
            return PlainTextResponse(message, 500 if isinstance(error, OSError) else 400)
        return page(site, "problem", 400, message=message)

    for kind in (GaitrigError, OSError, RequestValidationError):
        app.add_exception_handler(kind, refuse)
    return app
