"""Printing a benchmark's rows."""

import pandas as pd


def show(title: str, rows: list[dict[str, object]]) -> None:
    """Print a titled table, with a column for each key."""
    table = pd.DataFrame(rows).to_string(index=False, na_rep="-", float_format="{:.4g}".format)
    print(f"\n## {title}\n\n{table}", flush=True)
