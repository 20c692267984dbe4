"""All that follows from a walk's events."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from gaitrig.analysis.agreement.figures import event_agreement, stride_agreement, verdicts
from gaitrig.analysis.agreement.pairing import (
    MAIN_PAIRS,
    among,
    match_table,
    pair_strides,
    pairs_of,
    variants,
)
from gaitrig.analysis.gait.parameters import strides_of, summarise
from gaitrig.analysis.walk import Walk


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
    strides, matches = strides_of(walk), match_table(walk, pairs, window_ms)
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
