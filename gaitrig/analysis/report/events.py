"""The sections on how well events agree: between methods, and between raters."""

from dataclasses import asdict, fields

import pandas as pd

from gaitrig.analysis.consensus import RULE, Disagreement, consensus
from gaitrig.analysis.findings import among
from gaitrig.analysis.pairing import MAIN_PAIRS, account
from gaitrig.analysis.report.agreement_charts import error_plots
from gaitrig.analysis.report.agreement_tables import (
    accounting_table,
    both_legs,
    brief_table,
    detection_table,
    difference_table,
    robustness_table,
    verdict_table,
)
from gaitrig.analysis.report.document import Section, Table
from gaitrig.analysis.report.wording import NOTHING, number, rows_of
from gaitrig.analysis.subject import Subject
from gaitrig.analysis.walk import CAMERA, RATER, VIDEO, Source

MOST_LISTED = 30


def agreement_section(subject: Subject) -> Section:
    """The main comparisons in full, and then what they depend on."""
    findings, walk = subject.findings, subject.walk
    everything, accounts = findings.event_agreement, account(findings.matches)
    main = among(everything, MAIN_PAIRS)
    to_reference = everything[everything["reference"] == walk.reference]
    by_camera = to_reference["method"].str.startswith(CAMERA)
    methods = both_legs(to_reference[~by_camera])
    shown = [VIDEO, *(CAMERA + view for view in walk.views)] if len(walk.views) > 1 else []
    cameras = to_reference[to_reference["method"].isin(shown)]
    near_and_far = cameras[cameras["legs"].isin(["near", "far"]) & (cameras["method"] != VIDEO)]
    by_leg = main[main["legs"] != "both"]
    near = f"The near leg is the one towards {next(iter(walk.views))}." if walk.views else ""
    drift = (
        "Add the clock's error to the uncertainty of the bias and the limits. The test for "
        "proportional bias is that of the differences drifting over the walk."
    )
    window = (
        f"Events pair one to one, by foot and kind, within {subject.options.window_ms:g} ms. Only "
        "the time and the feet that the reference covers count."
    )
    return Section(
        "Agreement of events",
        [
            verdict_table(findings.verdicts),
            detection_table(main, "event-detection", "Events found", window),
            difference_table(main, "event-agreement", "Differences in time", drift),
            error_plots(findings.matches, main),
            brief_table(by_leg, "event-agreement-by-leg", "Each leg apart", near),
            brief_table(both_legs(cameras), "cameras", "Each camera alone, beside their fusion"),
            brief_table(near_and_far, "cameras-by-leg", "Each camera's near and far leg"),
            brief_table(methods, "methods", "Every method"),
            robustness_table(findings.robustness),
            accounting_table(accounts, among(accounts, MAIN_PAIRS)),
        ],
    )


def raters_section(subject: Subject) -> Section:
    """Who labelled what, how well they agree with each other and themselves, and where not."""
    passes = {n: s for n, s in subject.walk.sources.items() if n.startswith(RATER)}
    if not passes:
        return Section("Labels", [])
    pooled = both_legs(subject.findings.event_agreement)
    pairs = pooled[pooled["method"].isin(list(passes))]
    same = [passes[r["method"]].rater == passes[r["reference"]].rater for r in rows_of(pairs)]
    pairs = pd.concat(
        [
            pd.Series(["within" if one else "between" for one in same], pairs.index, name="raters"),
            pairs,
        ],
        axis=1,
    ).sort_values("raters", kind="stable")
    note = "Only the time that both passes cover counts."
    return Section(
        "Labels",
        [
            _passes(passes),
            f"The labels are the raters' consensus. {RULE}" if len(passes) > 1 else "",
            brief_table(pairs, "rater-agreement", "Agreement between and within raters", note),
            _disagreements(consensus(list(passes.values()))[1]),
        ],
    )


def _passes(passes: dict[str, Source]) -> Table:
    data = pd.DataFrame(
        {
            "source": name,
            "rater": one.rater,
            "round": one.round,
            "assisted": one.assisted,
            "camera": "".join(one.views),
            "events": len(one.events),
            "first_s": one.events.items[0].time_s,
            "last_s": one.events.items[-1].time_s,
        }
        for name, one in passes.items()
    )
    lines = [
        {
            "Rater": row["rater"],
            "Pass": str(row["round"]),
            "Made": "assisted: by correcting a detector" if row["assisted"] else "unassisted",
            "Camera": row["camera"] or NOTHING,
            "Events": str(row["events"]),
            "From (s)": number(row["first_s"]),
            "To (s)": number(row["last_s"]),
        }
        for row in rows_of(data)
    ]
    return Table("raters", "The passes", data, lines, labels=4)


def _disagreements(found: list[Disagreement]) -> Table:
    data = pd.DataFrame(map(asdict, found), columns=[field.name for field in fields(Disagreement)])
    largest = sorted(found, key=lambda one: (not one.not_marked_by, -one.range_ms))[:MOST_LISTED]
    lines = [
        {
            "Time (s)": number(one.time_s, 2),
            "Event": f"{one.side} {one.event.replace('_', ' ')}",
            "Marked by": one.marked_by,
            "Not marked by": one.not_marked_by or NOTHING,
            "Range (ms)": number(one.range_ms, 0),
            "Outcome": one.outcome,
        }
        for one in sorted(largest, key=lambda one: one.time_s)
    ]
    note = "Events that a rater left unmarked, or whose marks lie more than one frame apart."
    if len(found) > MOST_LISTED:
        note += f" These are the {MOST_LISTED} largest of {len(found)}; the CSV has them all."
    return Table("rater-disagreements", "Larger disagreements", data, lines, 4, note)
