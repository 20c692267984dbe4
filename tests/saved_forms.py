"""A clean CSV text, saved again in the ways that people and programs save tables."""

import csv
import io
import re

from hypothesis import strategies as st


def _lines(change):
    return lambda text: "\n".join(change(text.splitlines())) + "\n"


def _rows(change):
    return _lines(lambda lines: [",".join(change(line.split(","))) for line in lines])


def _header(change):
    return _lines(lambda lines: [change(lines[0]), *lines[1:]])


def _time(name, change):
    def rewrite(lines):
        rows = [line.partition(",") for line in lines[1:]]
        return [lines[0].replace("time_s", name), *(f"{change(float(t))},{r}" for t, _, r in rows)]

    return _lines(rewrite)


def _continental(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text.replace(",", ";"))


def _units_row(lines):
    return [lines[0].replace("time_s", "time"), "s" + "," * lines[0].count(","), *lines[1:]]


TEXT_FORMS = {
    "semicolons and decimal commas": _continental,
    "tabs": lambda text: text.replace(",", "\t"),
    "tabs and decimal commas": lambda text: _continental(text).replace(";", "\t"),
    "quoted decimal commas": _rows(lambda row: [f'"{_continental(cell)}"' for cell in row]),
    "windows line ends": lambda text: text.replace("\n", "\r\n"),
    "old mac line ends": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "capitals": str.upper,
    "stray spaces": _rows(lambda row: [f" {cell} " for cell in row]),
    "title": lambda text: "Müller, visit 2\n\n" + text,
    "export details": lambda text: "Date,2024-03-01\nTime,12:30:00\nRate,200\n\n" + text,
    "comments": lambda text: "# made by a logger\n" + text + "# the end\n",
    "sep line": lambda text: "sep=;\n" + _continental(text),
    "header again": _lines(lambda lines: [*lines[:3], lines[0], *lines[3:]]),
    "header again, typed anew": _lines(
        lambda lines: [*lines[:2], f" {lines[0].upper().replace(',', ' , ')},", *lines[2:]]
    ),
    "quotes": _rows(lambda row: [f'"{cell}"' for cell in row]),
    "empty rows": _lines(
        lambda lines: [*lines[:2], "", " ", *lines[2:], "," * lines[0].count(",")]
    ),
    "units row": _lines(_units_row),
    "units in brackets": _header(lambda line: line.replace("time_s", "Time [s]")),
    "names as words": _header(lambda line: line.replace("_", " ").title()),
    "reversed columns": _rows(reversed),
    "extra column": _lines(lambda lines: [lines[0] + ",note", *(f"{r},café" for r in lines[1:])]),
    "trailing separator": _rows(lambda row: [*row, ""]),
    "milliseconds": _time("time_ms", lambda time_s: f"{1000 * time_s:.3f}"),
    "stopwatch": _time("time", lambda time_s: f"00:{time_s // 60:02.0f}:{time_s % 60:09.6f}"),
}
ENCODINGS = ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")
FORMS = (*TEXT_FORMS, *ENCODINGS)


def save_as(form, text, path):
    """Write `text`, whose first column is `time_s`, in one of `FORMS`."""
    if form in ENCODINGS:
        path.write_bytes(TEXT_FORMS["title"](text).encode(form))
    else:
        path.write_bytes(TEXT_FORMS[form](text).encode())
    return path


# The forms of one step exclude each other, and each step takes what the one before it gives.
_STEPS = (
    ("milliseconds", "stopwatch", "units row", "units in brackets"),
    ("extra column",),
    ("reversed columns",),
    ("capitals", "names as words"),
    ("header again", "header again, typed anew"),
    ("trailing separator",),
    ("empty rows",),
    ("stray spaces",),
    ("title", "export details", "comments"),
)


@st.composite
def saved_anyhow(draw, text):
    """The bytes of `text` in many forms at once. It need not have a column `time_s`."""
    for forms in _STEPS if text.startswith("time_s") else _STEPS[1:]:
        if form := draw(st.none() | st.sampled_from(forms)):
            text = TEXT_FORMS[form](text)
    rows, saved = [line.split(",") for line in text.splitlines()], io.StringIO()
    if draw(st.booleans()):
        rows = [[_continental(cell) for cell in row] for row in rows]
    separator, end = draw(st.sampled_from(",;\t")), draw(st.sampled_from(["\n", "\r\n", "\r"]))
    if draw(st.booleans()):
        saved.write(f"sep={separator}{end}")
    quoting = (
        csv.QUOTE_MINIMAL
        if "#" in text
        else draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    )
    csv.writer(saved, delimiter=separator, lineterminator=end, quoting=quoting).writerows(rows)
    return saved.getvalue().encode(draw(st.sampled_from(["utf-8", *ENCODINGS])))


def _edit(share, cut, inserted):
    def edited(text):
        at = int(share * len(text))
        return text[:at] + inserted + text[at + cut :]

    return edited


EDITS = st.builds(
    _edit,
    st.integers(0, 1000).map(lambda permille: permille / 1000),
    st.integers(0, 12),
    st.sampled_from(["", "-", "0", "1e999", "nan", '"', ",", "\n", "[", "=", "9" * 30])
    | st.text(max_size=3),
)
"""Functions that make one slip in a text."""
