"""The units in which insoles report load and motion."""

import math
import re
import unicodedata

GRAVITY_M_S2 = 9.80665
NEWTONS = {"N": 1.0, "kN": 1000.0, "kg": GRAVITY_M_S2, "kgf": GRAVITY_M_S2, "lbf": 4.448222}
KILOPASCALS = {
    "kPa": 1.0,
    "Pa": 0.001,
    "hPa": 0.1,
    "MPa": 1000.0,
    "N/cm²": 10.0,
    "kg/cm²": 10 * GRAVITY_M_S2,
    "g/cm²": GRAVITY_M_S2 / 100,
    "mbar": 0.1,
    "bar": 100.0,
    "mmHg": 0.1333224,
    "psi": 6.894757,
}
METRES_PER_S2 = {"m/s²": 1.0, "g": GRAVITY_M_S2, "mg": GRAVITY_M_S2 / 1000, "mm/s²": 0.001}
DEGREES_PER_S = {"deg/s": 1.0, "dps": 1.0, "mdps": 0.001, "rad/s": math.degrees(1)}


def _key(unit: str) -> str:
    return re.sub(
        r"[\W_]+",
        "",
        unicodedata.normalize("NFKC", unit).lower().replace("°", "deg").replace("ω", "ohm"),
    )


_SPELLINGS = {
    _key(unit): unit
    for unit in (
        *NEWTONS,
        *KILOPASCALS,
        *METRES_PER_S2,
        *DEGREES_PER_S,
        "V",
        "mV",
        "counts",
        "ohm",
        "kohm",
    )
}


def known_unit(text: str) -> str | None:
    """The spelling in this module's tables: `N/cm²` for `n_cm2`."""
    return _SPELLINGS.get(_key(text))


def is_calibrated(unit: str) -> bool:
    """Whether it is a unit of force or of pressure."""
    return known_unit(unit) in NEWTONS | KILOPASCALS
