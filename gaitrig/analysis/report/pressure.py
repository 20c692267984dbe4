"""The section on pressure: load curves, maps, and the therapists' measures."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from gaitrig.analysis.loading import CYCLE_PERCENT, STANCE_PERCENT, FootLoading
from gaitrig.analysis.report.charts import INK, MUTED, SIDE_COLOURS, Chart, literal, packed
from gaitrig.analysis.report.document import Figure, Section, Table
from gaitrig.analysis.report.wording import number, rows_of
from gaitrig.analysis.subject import Subject
from gaitrig.analysis.walk import INSOLE
from gaitrig.core.events import Events, Gap, Side
from gaitrig.core.layout import Layout
from gaitrig.insole.support import measure_support

_Feet = dict[Side, FootLoading]
_SHADES = [[0, "#f3f0d7"], [0.35, "#f5c15c"], [0.7, "#dd5f35"], [1, "#7d1538"]]
_MAP_PX = 340
_SUPPORT = {
    "support_kg": ("Support strength (kg)", 1),
    "heel_toe_support_kg": ("The same, of heel and toes (kg)", 1),
    "step_balance": ("Step balance", 2),
    "stance_percent": ("Stance share (%)", 1),
    "stance_to_swing": ("Stance ratio, to swing", 2),
}


def pressure_section(subject: Subject) -> Section:
    """Over the insoles' strides that were analysed."""
    feet = {side: foot for side, foot in subject.loading.items() if len(foot.curves)}
    if not feet:
        return Section("Pressure", [])
    zero = "Loads count from what each cell reads in swing, which takes off preload and drift."
    return Section("Pressure", [zero, _curves(feet), _maps(feet), _peaks(feet), _support(subject)])


def _curves(feet: _Feet) -> Figure:
    chart = Chart([f"{side.capitalize()} foot" for side in feet], 2)
    tables = []
    for panel, (side, foot) in enumerate(feet.items()):
        chart.curve(panel, CYCLE_PERCENT, foot.curves, SIDE_COLOURS[side], "")
        chart.axis(panel, "x", "Gait cycle (%)", range=[0, 100])
        chart.axis(
            panel, "y", f"All cells ({literal(foot.load_unit)})", matches="y" if panel else None
        )
        curves = pd.DataFrame(foot.curves)
        spread = {"mean": curves.mean(), "sd": curves.std(), "unit": foot.load_unit}
        tables.append(pd.DataFrame({"side": side, "cycle_percent": CYCLE_PERCENT} | spread))
    note = "The mean and one SD. The cells miss whatever load passes between them."
    return Figure(
        "Load over the gait cycle", chart.plot(), note, {"load-curves": pd.concat(tables)}
    )


def _maps(feet: _Feet) -> Figure:
    chart = Chart([f"{side.capitalize()} foot" for side in feet], 2, _MAP_PX)
    peaks = {side: pd.DataFrame(foot.cell_peaks).mean().to_numpy() for side, foot in feet.items()}
    highest = max(float(np.nanmax(values, initial=0)) for values in peaks.values())
    cells, paths, layouts = [], [], []
    for panel, (side, foot) in enumerate(feet.items()):
        layout, names, unit = foot.foot.layout, foot.foot.cells, literal(foot.cell_unit)
        own = {"side": side, "cell": names, "mean_peak": peaks[side], "unit": foot.cell_unit}
        cells.append(pd.DataFrame(own))
        if layout is None or foot.paths_mm is None:
            labels, marker = [literal(name) for name in names], {"color": SIDE_COLOURS[side]}
            chart.add(panel, type="bar", x=labels, y=packed(peaks[side]), marker=marker)
            chart.axis(panel, "x", "Cell", type="category")
            chart.axis(panel, "y", f"Peak ({unit})", range=[0, 1.05 * highest])
            continue
        outward = -1 if side == "left" else 1
        _sole(chart, panel, layout, outward, peaks[side], highest, unit)
        x_mm, y_mm = (pd.DataFrame(foot.paths_mm[..., axis]).mean() for axis in (0, 1))
        chart.line(panel, outward * x_mm, y_mm, INK, "centre of pressure", width=2)
        path = {"side": side, "stance_percent": STANCE_PERCENT}
        paths.append(pd.DataFrame(path | {"lateral_mm": x_mm, "forward_mm": y_mm}))
        layouts.append(layout)
    data = {"cell-peaks": pd.concat(cells)} | ({"cop-path": pd.concat(paths)} if paths else {})
    note = "Each cell's peak in stance, as the mean over the strides. "
    if not layouts:
        note += "Give the insole's layout, with --layout, for a map and the centre of pressure."
    elif any(layout.estimated for layout in layouts):
        note += "The cells' positions and areas are estimates, and so are the force and the path."
    return Figure("Pressure maps", chart.plot(), note, data)


def _sole(
    chart: Chart,
    panel: int,
    layout: Layout,
    outward: int,
    peaks: np.ndarray,
    highest: float,
    unit: str,
) -> None:
    """The cells as discs of about their size, seen from above."""
    x_mm, y_mm = (layout.xy_mm * [outward, 1]).T
    diameters_mm = 2 * np.sqrt(layout.areas_mm2 / np.pi)
    spacing_mm = np.linalg.norm(layout.xy_mm[:, None] - layout.xy_mm, axis=2)
    largest_mm = float(spacing_mm[spacing_mm > 0].min(initial=40))
    diameters_mm = np.maximum(diameters_mm * min(1, largest_mm / diameters_mm.min()), 0)
    diameters_mm = np.minimum(diameters_mm, 1.1 * largest_mm)
    length_mm = float(y_mm.max()) + 30
    chart.add(
        panel,
        x=packed(x_mm),
        y=packed(y_mm),
        mode="markers+text" if len(peaks) <= 16 else "markers",
        text=[number(peak, 0 if highest > 50 else 2) for peak in peaks],
        textfont={"size": 10, "color": ["white" if p > 0.6 * highest else INK for p in peaks]},
        hovertext=[literal(cell.name) for cell in layout.cells],
        marker={
            "size": packed(diameters_mm * _MAP_PX / length_mm),
            "color": packed(peaks),
            "colorscale": _SHADES,
            "cmin": 0,
            "cmax": highest,
            "opacity": 1,
            "line": {"color": MUTED, "width": 0.5},
            "showscale": panel == 0,
            "colorbar": {"title": {"text": unit}, "thickness": 10, "x": 0.43, "outlinewidth": 0},
        },
    )
    chart.axis(panel, "y", "From the heel (mm)", range=[0, length_mm], showgrid=False)
    half_mm = length_mm * chart.panel_width_px / _MAP_PX / 2
    chart.axis(panel, "x", "To the right (mm)", range=[-half_mm, half_mm], showgrid=False)


def _peaks(feet: _Feet) -> Table:
    rows = []
    for side, foot in feet.items():
        titles = {
            "peak_force_n": "Peak force (N)",
            "peak_load": f"Peak of all cells together ({foot.load_unit})",
            "peak_pressure_kpa": "Peak pressure (kPa)",
            "peak_cell": f"Peak of one cell ({foot.cell_unit})",
            "cop_path_mm": "Length of the centre of pressure's path (mm)",
        }
        for name, values in foot.measures.items():
            rows.append((titles[str(name)], side, values.count(), values.mean(), values.std()))
    data = pd.DataFrame(rows, columns=["measure", "side", "strides", "mean", "sd"])
    lines: dict[str, dict[str, str]] = {}
    for row in rows_of(data):
        line = lines.setdefault(row["measure"], {"Measure": row["measure"]})
        for key, heading in (("mean", "Mean"), ("sd", "SD")):
            digits = 1 if abs(row["mean"]) > 10 else 3
            line[f"{row['side'].capitalize()} foot|{heading}"] = number(row[key], digits)
    return Table("peak-loads", "Peaks and paths by stride", data, list(lines.values()))


def _support(subject: Subject) -> Table:
    """Chen's measures, over the very strides that the rest of the report counts."""
    assert subject.sources.pressure is not None
    events = subject.walk.sources[INSOLE].events
    left_out = [
        Gap(row["start_s"], row["end_s"], row["left_out"], row["side"])
        for row in rows_of(subject.findings.strides, source=INSOLE)
        if row["left_out"]
    ]
    found = measure_support(subject.sources.pressure, events + Events(gaps=left_out))
    sides = {
        side: asdict(foot) for side, foot in (("left", found.left), ("right", found.right)) if foot
    }
    symmetry = {
        "support_kg": found.support_symmetry_percent,
        "stance_percent": found.stance_symmetry_percent,
    }
    data = pd.DataFrame(sides, index=list(_SUPPORT), columns=["left", "right"], dtype=float)
    data = data.assign(symmetry_percent=pd.Series(symmetry)).reset_index(names="measure")
    lines = [
        {"Measure": _SUPPORT[row["measure"]][0]}
        | {side.capitalize(): number(row[side], _SUPPORT[row["measure"]][1]) for side in sides}
        | {"Symmetry index (%)": number(row["symmetry_percent"], signed=True)}
        for row in rows_of(data.dropna(subset=["left", "right"], how="all"))
    ]
    note = (
        "Support strength is the mean load in stance. Step balance runs from −1, all on the fifth "
        "metatarsal head, to +1, all on the first. Loads need an insole that reads in force or "
        "pressure, or a calibration."
    )
    return Table("support", "The measures of Chen et al. (2022)", data, lines, note=note)
