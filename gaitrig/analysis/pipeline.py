"""`analyse`: bringing a session's derived files and report up to date.

This module loads little, so that a session that has not changed is done with at once.
"""

from pathlib import Path

import msgspec

from gaitrig.analysis.cache import Cache, by_content, code_hash
from gaitrig.analysis.options import Options
from gaitrig.analysis.results import Results
from gaitrig.core.files import PathLike
from gaitrig.core.progress import Progress, silent
from gaitrig.core.session import Session
from gaitrig.vision.pose import model_hash

_STEP = "results"


def analyse(
    session: Session | PathLike,
    options: Options | None = None,
    progress: Progress = silent,
    workers: int | None = None,
) -> Results:
    """Find the events, compare them and write the report, redoing only what has changed.

    Without `options`, those of the session's last analysis hold. `workers` limits the cores used.
    """
    cache = Cache(_opened(session))
    options = options or last_options(cache.session)
    if not is_current(cache.session, options):
        from gaitrig.analysis.stages.run import derive

        inputs = _inputs(cache, options)
        before = cache.last(_STEP, str)
        files, model = derive(
            cache, options, cache.hashes(_input_files(cache.session)), progress, workers
        )
        record = cache.keep(_STEP, inputs, files, model)
        for name in set(before.files if before else ()) - set(record.files):
            _remove_derived(cache.session, name)
    return Results(cache.session)


def is_current(session: Session | PathLike, options: Options | None = None) -> bool:
    """Whether `analyse` would have nothing to do."""
    cache = Cache(_opened(session))
    options = options or last_options(cache.session)
    record = cache.recall(_STEP, _inputs(cache, options), str)
    if record is None:
        return False
    return not record.value or record.value == model_hash(options.pose_settings())


def last_options(session: Session) -> Options:
    """The options of the session's last analysis, or else the defaults."""
    record = Cache(session).last(_STEP, str)
    try:
        return msgspec.convert(record.inputs["options"], Options) if record else Options()
    except (KeyError, msgspec.ValidationError):
        return Options()


def _opened(session: Session | PathLike) -> Session:
    return Session.open(session.path if isinstance(session, Session) else session)


def _inputs(cache: Cache, options: Options) -> dict[str, object]:
    named = [value for own in options.settings.values() for value in own.values()]
    return {
        "code_hash": code_hash(),
        "options": options,
        "files": cache.hashes(_input_files(cache.session)),
        "named_files": [by_content(name) for name in (options.layout, options.calibration, *named)],
    }


def _input_files(session: Session) -> list[Path]:
    """Everything that people or devices put in the session, less what comes and goes."""
    streams = session.read_info().streams
    named = [session.path / name for s in streams for name in (s.layout, s.calibration) if name]
    files = [session.info_file, session.decisions_file, session.calibration_file, *named]
    files += sorted([*session.raw.rglob("[!.]*"), *session.labels.glob("[!.]*")])
    return [f for f in dict.fromkeys(files) if f.is_file() and not f.name.endswith("-shm")]


def _remove_derived(session: Session, name: str) -> None:
    """Drop a file that an earlier analysis wrote, such as the events of a rater who is gone."""
    file = (session.path / name).resolve()
    if file.is_relative_to(session.derived.resolve()):
        file.unlink(missing_ok=True)
