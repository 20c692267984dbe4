"""A clean CSV text, saved again in the ways that people and programs save tables."""

import re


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
