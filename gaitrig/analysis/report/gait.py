"""The sections on gait parameters: their values, their agreement, and the noise in them."""

import pandas as pd

from gaitrig.analysis.findings import among
from gaitrig.analysis.noise import explain_differences, explain_variability
from gaitrig.analysis.pairing import MAIN_PAIRS
from gaitrig.analysis.parameters import count_strides, symmetry
from gaitrig.analysis.quantities import QUANTITIES
from gaitrig.analysis.report.agreement_charts import bland_altman_plots
from gaitrig.analysis.report.agreement_tables import difference_table
from gaitrig.analysis.report.cycle import cycle_figure
from gaitrig.analysis.report.document import Section, Table
from gaitrig.analysis.report.wording import (
    NOTHING,
    against,
    estimate,
    number,
    percent,
    rows_of,
    with_reasons,
    with_unit,
)
from gaitrig.analysis.subject import Subject
from gaitrig.analysis.walk import MAIN_SOURCES, Walk, title_of
from gaitrig.core.events import SIDES

DEFINITIONS = (
    "A stride runs from a heel strike, the foot's first contact, to the same foot's next. Stance "
    "ends at toe-off, its last contact. A step ends at this foot's heel strike and begins at the "
    "other's. Double support is the part of stance with both feet down, and single support the "
    "rest."
)


def parameters_section(subject: Subject) -> Section:
    """The main sources' parameters. The CSV files have those of every source."""
    strides = subject.findings.strides
    if strides.empty:
        return Section("Gait parameters", ["No whole stride was found."])
    return Section(
        "Gait parameters",
        [
            DEFINITIONS,
            _parameters(subject.findings.parameters),
            cycle_figure(strides),
            _symmetry(symmetry(strides)),
            stride_counts(count_strides(strides), MAIN_SOURCES),
        ],
    )


def parameter_agreement_section(subject: Subject) -> Section:
    """Paired strides, compared."""
    findings = subject.findings
    agreement = findings.stride_agreement
    note = (
        "Strides are paired when both of their heel strikes are. The slope is that of the "
        "difference on the mean of the two methods, and tests for proportional bias."
    )
    return Section(
        "Agreement of gait parameters",
        [
            difference_table(agreement, "parameter-agreement", "Differences by stride", note),
            *bland_altman_plots(findings.stride_pairs, agreement),
            _near_and_far(agreement[agreement["legs"].isin(["near", "far"])]),
        ],
    )


def noise_section(subject: Subject) -> Section:
    """How much the frame period, timing noise and the clocks can explain."""
    walk, findings = subject.walk, subject.findings
    main = findings.strides[findings.strides["source"].isin(MAIN_SOURCES)]
    return Section(
        "What the instruments can explain",
        [
            difference_budget(walk, among(findings.event_agreement, MAIN_PAIRS)),
            _variability_budget(explain_variability(walk, main, findings.stride_pairs)),
        ],
    )


def difference_budget(walk: Walk, agreement: pd.DataFrame, remark: str = "") -> Table:
    """Each bias beside the clock's error, and each SD beside what sampling would give."""
    differences = explain_differences(walk, agreement)
    lines = [
        {
            "Comparison": against(row),
            "Event": QUANTITIES[row["quantity"]].title,
            "Bias (ms)|Found": number(row["bias_ms"], signed=True),
            "Bias (ms)|Clock error": number(row["clock_ms"], 2),
            "Bias (ms)|Share, at most": percent(row["bias_explained"], 0),
            "SD (ms)|Found": number(row["sd_ms"]),
            "SD (ms)|Frame and sample period": number(row["sampling_sd_ms"]),
            "SD (ms)|Noise of the stamps": number(row["stamps_sd_ms"], 2),
            "SD (ms)|Of the variance, at most": percent(row["variance_explained"], 0),
            "SD (ms)|Left over, at least": number(row["remaining_sd_ms"]),
        }
        for row in rows_of(differences)
    ]
    note = (
        "Events confined to samples T apart have an SD of T/√12; a method that places them between "
        f"samples can do better. {remark}"
    )
    return Table("difference-budget", "Of the differences", differences, lines, 2, note.strip())


def _variability_budget(variability: pd.DataFrame) -> Table:
    lines = [
        {
            "Source": title_of(row["source"]),
            "Checked by": title_of(row["checked_by"]) or NOTHING,
            "Strides": str(row["strides"]),
            "SD (ms)": number(row["sd_ms"]),
            "If events fell on samples|SD (ms)": number(row["sampling_sd_ms"]),
            "If events fell on samples|Of the variance": percent(row["sampling_share"], 0),
            "All timing noise, at most|SD (ms)": number(row["noise_sd_ms"]),
            "All timing noise, at most|Of the variance": percent(row["noise_share"], 0),
            "True SD, at least (ms)": number(row["least_true_sd_ms"]),
        }
        for row in rows_of(variability)
    ]
    note = (
        "Two sources' times for one stride differ by the timing noise of both, so that difference "
        "bounds the noise of each. A clock's offset cancels within a stride, and explains none "
        "of its variability."
    )
    return Table("variability-budget", "Of stride time variability", variability, lines, 2, note)


def stride_counts(counts: pd.DataFrame, sources: tuple[str, ...]) -> Table:
    """How many strides of those sources were analysed, and why the others were not."""
    lines = []
    for source in sources:
        own, line = rows_of(counts, source=source), {"Source": title_of(source)}
        for side in SIDES:
            by_status = {row["status"]: row["strides"] for row in own if row["side"] == side}
            line[f"{side.capitalize()} foot|Analysed"] = str(by_status.pop("analysed", 0))
            line[f"{side.capitalize()} foot|Left out"] = with_reasons(by_status)
        lines += [line] * bool(own)
    note = "A stride that spans a gap, a missed event or a turn enters no mean."
    return Table("stride-counts", "Strides analysed and left out", counts, lines, note=note)


def _parameters(summary: pd.DataFrame) -> Table:
    lines: dict[tuple[str, str], dict[str, str]] = {}
    for source in MAIN_SOURCES:
        for row in rows_of(summary, source=source):
            if row["side"] != "both":
                labels = {"Parameter": with_unit(row["quantity"])}
                line = lines.setdefault((row["quantity"], ""), labels)
                digits = QUANTITIES[row["quantity"]].digits
                spread = (
                    f"SD {number(row['sd'], max(digits, 1))}, CV {percent(row['cv_percent'] / 100)}"
                )
                heading = f"{title_of(source)}|{row['side'].capitalize()}"
                line[heading] = f"{number(row['mean'], digits)}\n{spread}"
    note = "Means over the strides that were analysed. CV is the SD as a share of the mean."
    return Table("gait-parameters", "Means and variability", summary, list(lines.values()), 1, note)


def _symmetry(table: pd.DataFrame) -> Table:
    lines: dict[str, dict[str, str]] = {}
    for source in MAIN_SOURCES:
        for row in rows_of(table, source=source):
            line = lines.setdefault(row["quantity"], {"Parameter": with_unit(row["quantity"])})
            line[f"{title_of(source)}|Left − right"] = estimate(row, "difference", signed=True)
            line[f"{title_of(source)}|Index (%)"] = number(row["index_percent"], signed=True)
    note = (
        "The index is the difference as a share of the two sides' mean; small figures are 95% "
        "confidence intervals. A camera sees the far leg less well, and an error that differs "
        "between the legs looks like asymmetry."
    )
    return Table("symmetry", "Symmetry", table, list(lines.values()), note=note)


def _near_and_far(agreement: pd.DataFrame) -> Table:
    lines: dict[tuple[str, ...], dict[str, str]] = {}
    for row in rows_of(agreement):
        if row["quantity"] in ("step_ms", "stance_ms", "swing_ms", "double_support_ms"):
            labels = {"Comparison": against(row), "Parameter": with_unit(row["quantity"])}
            leg = f"{row['legs'].capitalize()} leg"
            lines.setdefault(tuple(labels.values()), labels).update(
                {
                    f"{leg}|Paired": f"{row['found']} of {row['expected']}",
                    f"{leg}|Bias": number(row["bias"], signed=True),
                    f"{leg}|SD": number(row["sd"]),
                    f"{leg}|MAE": number(row["mae"]),
                }
            )
    title = "The near and the far leg apart"
    return Table("parameter-agreement-by-leg", title, agreement, list(lines.values()), labels=2)
