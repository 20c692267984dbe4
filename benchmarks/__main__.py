"""Runs the named benchmarks, or those that score accuracy."""

import argparse
import importlib
from pathlib import Path


def main() -> None:
    files = sorted(Path(__file__).parent.glob("[a-z]*.py"))
    known = [file.stem for file in files if "\ndef main(" in file.read_text(encoding="utf-8")]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"all, or some of: {', '.join(known)}")
    parser.add_argument("--data", type=Path, help="the folder of real recordings")
    arguments = parser.parse_args()
    names = arguments.names or [name for name in known if name.endswith("accuracy")]
    if unknown := set(names) - {"all", *known}:
        parser.error(f"unknown: {', '.join(unknown)}. Choose from: all, {', '.join(known)}")
    if arguments.data and not arguments.data.is_dir():
        parser.error(f"{arguments.data} is not a folder")
    for name in known if "all" in names else names:
        importlib.import_module(f"benchmarks.{name}").main(arguments.data)


if __name__ == "__main__":
    main()
