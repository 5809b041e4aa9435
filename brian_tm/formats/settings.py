"""The `[reading]` table: what a guess cannot know about a file of sequences."""

import codecs
import io
from fractions import Fraction
from typing import Any, Literal, Self, get_args

from pydantic import ConfigDict, field_validator, model_validator

from ..support.section import Section, optional, setting
from ..support.units import SYMBOLS, Count, Time, split
from .cells import text_of
from .names import TIME_UNITS
from .notation import split_words

DEFAULT_SILENCE_MS = 500

Form = Literal["sequences", "columns", "elements"]
Program = Literal["audacity", "raven", "textgrid", "elan", "boris", "crowsetta", "evsonganaly"]


class Reading(Section):
    model_config = ConfigDict(coerce_numbers_to_str=True)

    format: Literal[Program, Form] | None = optional(
        "the program or the form; with a form and `column`, no other column is guessed",
        examples=["raven"],
    )
    form: Form | None = optional(
        'a row is one of the "sequences" or "elements", or "columns" are elements',
        examples=["elements"],
    )
    header: bool | None = optional("whether the first line names the columns", examples=[True])
    column: str | None = optional(
        "the column of labels or sequences: its name, or its place from 1", examples=["label"]
    )
    onset_column: str | None = optional("the column of onsets", examples=["start"])
    offset_column: str | None = optional("the column of offsets", examples=["end"])
    duration_column: str | None = optional("the column of durations", examples=["length"])
    subject_column: tuple[str, ...] | None = optional(
        "the column that tells subjects or conditions apart, or a list", examples=["bird"]
    )
    id_column: tuple[str, ...] | None = optional(
        "the column that tells sequences apart, or a list of several", examples=["bout"]
    )
    count_column: str | None = optional(
        'the column of counts; without a header, "first" or "last"', examples=["n"]
    )
    reward_column: str | None = optional(
        "the column of rewards, in a table with a trial in each row", examples=["won"]
    )
    unused: tuple[str, ...] | None = optional(
        "the columns to pass over without a warning", examples=[["score"]]
    )
    keep: dict[str, tuple[str, ...]] | None = optional(
        "keep only the rows with this value, or one of a list, in each column",
        examples=[{"Accepted": "True"}],
    )
    sheet: str | None = optional(
        "the sheet of a workbook: its name, or its place from 1", examples=["Sheet1"]
    )
    tier: str | None = optional(
        "the tier of a TextGrid or of ELAN: its name, or its place from 1", examples=["syllables"]
    )
    separator: str | None = optional(
        'what stands between elements, or "letters" for nothing', min_length=1, examples=["-"]
    )
    start_symbol: str | None = optional(
        "the element that begins each sequence; it is dropped", examples=["Y"]
    )
    silence: Time | None = optional(
        "a longer silence ends a sequence; by default 500 ms", ge=0, examples=["500 ms"]
    )
    time_unit: str | None = optional(
        'the unit of times that state none, such as "ms" or "32 kHz"', examples=["ms"]
    )
    encoding: str | None = optional(
        "the encoding of a text file; guessed unless given", examples=["cp1252"]
    )
    ignore: tuple[str, ...] = setting((), "labels to leave out", examples=[["SIL", "call"]])
    commonest: Count | None = optional(
        "keep only this many different sequences, the commonest", ge=1, examples=[10]
    )

    @field_validator("ignore", mode="before")
    @classmethod
    def _labels(cls, given: Any) -> Any:
        return given if isinstance(given, list | tuple) else split_words(str(given))

    @field_validator("format", mode="before")
    @classmethod
    def _in_any_case(cls, name: Any) -> Any:
        return name.lower().replace("praat", "textgrid") if isinstance(name, str) else name

    @field_validator("keep", mode="before")
    @classmethod
    def _texts(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {str(name): list(map(text_of, cls._columns(v) or [""])) for name, v in given.items()}

    @field_validator("id_column", "subject_column", "unused", mode="before")
    @classmethod
    def _columns(cls, given: Any) -> Any:
        return given if isinstance(given, list | tuple | None) else [given]

    @field_validator("encoding")
    @classmethod
    def _known(cls, name: str | None) -> str | None:
        try:
            io.TextIOWrapper(io.BytesIO(), name)  # refuses codecs that give no text
        except (LookupError, ValueError):
            raise ValueError(f"{name!r} is unknown; try utf-8, cp1252 or shift_jis") from None
        return name and codecs.lookup(name).name

    @field_validator("time_unit")
    @classmethod
    def _a_unit(cls, unit: str | None) -> str | None:
        if unit is not None:
            seconds_in(unit)
        return unit

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.format and self.form not in (None, self.stated_form):
            raise ValueError("reading.format and reading.form disagree; remove reading.form")
        return self

    @property
    def stated_form(self) -> str | None:
        """The form that `format` or `form` gives. Every program writes an element a row."""
        return "elements" if self.format in get_args(Program) else self.format or self.form

    @property
    def states_every_column(self) -> bool:
        return self.format in get_args(Form) and self.column is not None

    @property
    def columns(self) -> list[str]:
        """The columns that the settings give, other than those of ids and counts."""
        single = (self.column, self.onset_column, self.offset_column, self.duration_column)
        several = (self.subject_column, self.unused, self.keep)
        return [*filter(None, single), *(name for names in several for name in names or ())]

    def insisting_on(self, *keys: str) -> Self:
        """Give a copy in which only these settings must have a meaning for the file.

        The others were given for another file, such as the one that a network has learned.
        """
        return self.model_construct(self.model_fields_set & set(keys), **dict(self))

    @property
    def silence_s(self) -> float:
        # Times are rounded in files, so a silence of just this length must not split.
        return (DEFAULT_SILENCE_MS if self.silence is None else self.silence) / 1000 + 1e-9


def seconds_in(unit: str) -> Fraction:
    """Give the seconds in a unit such as "ms" or "100 ns", or in one sample at "32 kHz"."""
    number, symbol = split(unit) or (1, unit.strip())
    base, exponent = SYMBOLS.get("Hz" if symbol == "fps" else symbol, ("", 0))
    if 1e-12 < number < 1e12 and symbol in TIME_UNITS:
        return Fraction(number) * TIME_UNITS[symbol]
    if 1e-12 < number < 1e12 and base == "Hz" and symbol != unit.strip():
        return 1 / (Fraction(number) * Fraction(10) ** exponent)
    raise ValueError(
        f'{unit!r} is no unit of time; give "s", "ms", "min" or "100 ns", or the rate of the '
        'samples or frames, such as "32 kHz"'
    )
