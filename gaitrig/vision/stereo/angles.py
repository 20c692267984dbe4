"""Hip, knee and ankle angles in the plane of the walk, between the lines that join landmarks."""

import numpy as np
from scipy.interpolate import CubicSpline

from gaitrig.core.arrays import Floats
from gaitrig.core.events import Side
from gaitrig.core.holes import period_s
from gaitrig.core.markers import Markers
from gaitrig.vision.legs.skeleton import PARTS
from gaitrig.vision.series import even_times, low_pass, resample, runs_of
from gaitrig.vision.stereo.axes import FORWARD, UP, heading

JOINTS = ("hip", "knee", "ankle")
CUTOFF_HZ = 6.0
CYCLE_PERCENT = np.linspace(0, 100, 101)


def joint_angles_deg(markers: Markers, side: Side) -> Floats:
    """(instants, joints): hip flexion from the trunk's line, knee flexion, and dorsiflexion.

    All are 0 with trunk, thigh and shank in line, and the foot at right angles to them.
    """
    way = heading(markers)

    def lean_deg(top: Floats, bottom: Floats) -> Floats:
        line = bottom - top
        return np.asarray(np.degrees(np.arctan2(way * line[:, FORWARD], -line[:, UP])))

    hip, knee, ankle, heel, toe = (markers.point(f"{side}_{part}") for part in PARTS)
    neck, pelvis = (
        (markers.point(f"left_{part}") + markers.point(f"right_{part}")) / 2
        for part in ("shoulder", "hip")
    )
    trunk, thigh, shank = lean_deg(neck, pelvis), lean_deg(hip, knee), lean_deg(knee, ankle)
    angles_deg = np.column_stack([thigh - trunk, thigh - shank, lean_deg(heel, toe) - shank - 90])
    return (angles_deg + 180) % 360 - 180


def cycle_curves_deg(markers: Markers, side: Side, strides_s: Floats) -> Floats:
    """(strides, joints, `CYCLE_PERCENT`) for strides given as (start, end). NaN across a gap."""
    at_s = strides_s[:, :1] + np.diff(strides_s, axis=1) * CYCLE_PERCENT / 100
    curves_deg = np.full((len(strides_s), len(JOINTS), len(CYCLE_PERCENT)), np.nan)
    for joint, angle_deg in enumerate(joint_angles_deg(markers, side).T):
        for rows in runs_of(markers.time_s, np.isfinite(angle_deg), at_least=4):
            run_s = markers.time_s[rows]
            inside = (strides_s[:, 0] >= run_s[0]) & (strides_s[:, 1] <= run_s[-1])
            if inside.any():
                even_s = even_times(run_s, period_s(run_s))
                even_deg = resample(even_s, run_s, angle_deg[rows])
                smooth_deg = low_pass(even_deg, CUTOFF_HZ, even_s[1] - even_s[0])
                curves_deg[inside, joint] = CubicSpline(even_s, smooth_deg)(at_s[inside])
    return curves_deg
