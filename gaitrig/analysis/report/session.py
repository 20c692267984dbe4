"""A session's report. To add to it, list one more function from a `Subject` to a `Section`."""

from collections.abc import Callable

from gaitrig.analysis.report import (
    cautions,
    events,
    gait,
    methods,
    opening,
    paper,
    pressure,
    quality,
    signals,
    spatial,
)
from gaitrig.analysis.report.document import Report, Section
from gaitrig.analysis.subject import Subject

SECTIONS: tuple[Callable[[Subject], Section], ...] = (
    paper.paper_section,
    events.agreement_section,
    gait.parameter_agreement_section,
    gait.parameters_section,
    spatial.spatial_section,
    gait.noise_section,
    pressure.pressure_section,
    events.raters_section,
    signals.signals_section,
    quality.quality_section,
    methods.methods_section,
)


def session_report(subject: Subject) -> Report:
    """Sections that this session has nothing for are left out."""
    return Report(
        title="Gait report",
        facts=opening.facts(subject),
        summary=list(opening.summary(subject)),
        warnings=cautions.warnings(subject),
        sections=[section(subject) for section in SECTIONS],
        simulated=subject.walk.simulated,
    )
