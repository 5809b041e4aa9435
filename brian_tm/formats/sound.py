"""Timed sequences as sound, with a tone for each label, so that a rhythm can be heard."""

import math
import wave
from collections.abc import Sequence
from typing import IO

import numpy as np
import pandas as pd

from ..support.errors import InputError

RATE_HZ, LOUDNESS = 16_000, 12_000
# The tones rise evenly over at most three octaves, and by at most a minor third.
LOWEST_HZ, OCTAVES, LARGEST_STEP = 440, 3, 1 / 4
FADE_S = 0.003
# An element without an offset sounds for this part of the median interval.
SOUNDING = 0.6
# A WAV file counts its bytes in 32 bits.
MAX_HOURS = 36


def end_to_end(table: pd.DataFrame) -> pd.DataFrame:
    """Put sequences that each begin at 0 on one line of time, with a clear silence between them."""
    ends = table[["onset_s", "offset_s"]].max(axis=1)
    within = (table["onset_s"] - ends.groupby(table["sequence"]).shift()).max()
    silence = 1 if math.isnan(within) else max(1, math.ceil(2 * within))
    spans = ends.groupby(table["sequence"]).max() + silence
    starts = table["sequence"].map(spans.cumsum() - spans)
    times = {name: (table[name] + starts).round(9) for name in ("onset_s", "offset_s")}
    return table.assign(**times).reset_index(drop=True)


def write_wav(table: pd.DataFrame, labels: Sequence[str], file: IO[bytes]) -> None:
    """Write a table whose events follow each other. `labels` are in the order of their tones."""
    onsets, offsets = table["onset_s"].to_numpy(), table["offset_s"].to_numpy()
    usual = SOUNDING * np.nan_to_num(table.groupby("sequence")["onset_s"].diff().median(), nan=0.1)
    offsets = np.minimum(
        np.where(np.isnan(offsets), onsets + usual, offsets), [*onsets[1:], np.inf]
    )
    if offsets[-1] > 3600 * MAX_HOURS:
        raise InputError(
            f"the sound would last over {MAX_HOURS} hours, the limit; sing fewer songs"
        )
    step = min(LARGEST_STEP, OCTAVES / max(1, len(labels) - 1))
    pitches = {label: LOWEST_HZ * 2 ** (step * place) for place, label in enumerate(labels)}
    bounds = np.rint(np.column_stack([onsets, offsets]) * RATE_HZ).astype(int)
    with wave.open(file, "wb") as sound:
        sound.setparams((1, 2, RATE_HZ, 0, "NONE", ""))
        for label, (first, last) in zip(table["label"], bounds.tolist(), strict=True):
            sound.writeframesraw(bytes(2 * (first - sound.tell())))
            sound.writeframesraw(_tone(pitches[label], last - first).tobytes())


def _tone(pitch: float, samples: int) -> np.ndarray:
    """Give a sine that fades in and out, or it would click."""
    time = np.arange(samples) / RATE_HZ
    envelope = np.minimum(np.minimum(time, time[::-1]) / FADE_S, 1)
    return (LOUDNESS * envelope * np.sin(2 * np.pi * pitch * time)).astype(np.int16)
