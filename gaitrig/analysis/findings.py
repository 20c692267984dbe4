"""All that follows from a walk's events."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from msgspec.structs import replace

from gaitrig.analysis.agreement import event_agreement, stride_agreement, verdicts
from gaitrig.analysis.pairing import MAIN_PAIRS, match_table, pair_strides, pairs_of
from gaitrig.analysis.parameters import strides_of, summarise
from gaitrig.analysis.walk import Walk

OTHER_WINDOWS_MS = (100, 250)
AS_REPORTED, NO_EXCLUSIONS = "as reported", "no manual exclusions"


@dataclass(frozen=True, slots=True, eq=False)
class Findings:
    """The tables that a report's sections start from."""

    strides: pd.DataFrame
    parameters: pd.DataFrame
    matches: pd.DataFrame
    stride_pairs: pd.DataFrame
    event_agreement: pd.DataFrame
    stride_agreement: pd.DataFrame
    verdicts: pd.DataFrame
    robustness: pd.DataFrame
    """The main pairs' agreement under each of `variants`."""


def examine(walk: Walk, window_ms: float, margins: Mapping[str, float]) -> Findings:
    """Strides of every source, and the agreement of every pair that the walk has."""
    pairs = pairs_of(walk)
    strides, matches = strides_of(walk), match_table(walk, pairs, window_ms / 1000)
    main = [pair for pair in pairs if pair in MAIN_PAIRS]
    reported = among(matches, main)
    stride_pairs = pair_strides(reported, strides)
    of_events, of_strides = event_agreement(matches), stride_agreement(stride_pairs)
    return Findings(
        strides,
        summarise(strides),
        matches,
        stride_pairs,
        of_events,
        of_strides,
        verdicts([among(of_events, main), of_strides], margins),
        event_agreement(variants(walk, main, window_ms, reported), ["variant"], ["both"]),
    )


def variants(
    walk: Walk, pairs: list[tuple[str, str]], window_ms: float, reported: pd.DataFrame
) -> pd.DataFrame:
    """The matches as reported, with a narrower and a wider window, and with nothing excluded."""
    tables = {AS_REPORTED: reported}
    for other_ms in OTHER_WINDOWS_MS:
        tables[f"{other_ms} ms window"] = match_table(walk, pairs, other_ms / 1000)
    whole = replace(walk, exclusions=())
    tables[NO_EXCLUSIONS] = (
        match_table(whole, pairs, window_ms / 1000) if walk.exclusions else reported
    )
    return pd.concat([table.assign(variant=name) for name, table in tables.items()])


def among(table: pd.DataFrame, pairs: Sequence[tuple[str, str]]) -> pd.DataFrame:
    """The rows of some comparisons."""
    methods, references = table["method"].to_numpy(), table["reference"].to_numpy()
    chosen = np.zeros(len(table), dtype=bool)
    for method, reference in pairs:
        chosen |= (methods == method) & (references == reference)
    return table[chosen]
