"""Quantities such as "26 pA", read without Brian2 so that a refusal comes at once.

Settings hold plain floats in the paper's units: ms, mV, pA, pF, nS and Hz.
"""

import math
import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainSerializer

PREFIXES = {"f": -15, "p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "": 0, "k": 3, "M": 6}
SPELLINGS = {
    "s": ("s", "sec", "second", "seconds"),
    "V": ("V", "volt"),
    "A": ("A", "amp"),
    "F": ("F", "farad"),
    "S": ("S", "siemens"),
    "Hz": ("Hz", "hz", "hertz", "/s", "1/s"),
}
SYMBOLS = {
    prefix + spelling: (base, exponent)
    for base, spellings in SPELLINGS.items()
    for spelling in spellings
    for prefix, exponent in PREFIXES.items()
}
BRIAN_NAMES = {"s": "second", "V": "volt", "A": "amp", "F": "farad", "S": "siemens", "Hz": "hertz"}
QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*\*?\s*(\S*)")

# A value in SI units, with Brian2's name for the unit ("1" for none).
SI = tuple[float, str]


def split(text: str) -> tuple[Decimal, str] | None:
    """Split a quantity into its number and its unit's symbol."""
    plain = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").strip()
    match = QUANTITY.fullmatch(plain[:100])
    return (Decimal(match[1]), match[2]) if match else None


@dataclass(frozen=True)
class Unit:
    symbol: str

    def parse(self, value: object) -> float:
        parts = split(str(value))
        if parts is None:
            raise ValueError(
                f'{value!r} is not a number and a unit; write it like "2.5 {self.symbol}"'
            )
        number, symbol = parts
        if not symbol:
            # Settings are read as plain numbers, which a script may well compute with.
            also = f', or in Python f"{{number}} {self.symbol}"' * (not isinstance(value, str))
            raise ValueError(f'{value!r} lacks a unit; write "{value} {self.symbol}"{also}')
        base, exponent = SYMBOLS[self.symbol]
        if SYMBOLS.get(symbol, ("",))[0] != base:
            raise ValueError(f"{value!r} has the wrong unit; give it in {self.symbol}")
        return float(number.scaleb(SYMBOLS[symbol][1] - exponent))

    def format(self, value: float) -> str:
        return f"{repr(float(value)).removesuffix('.0')} {self.symbol}"

    def si(self, value: float) -> SI:
        base, exponent = SYMBOLS[self.symbol]
        return float(Decimal(repr(float(value))).scaleb(exponent)), BRIAN_NAMES[base]


def any_quantity(value: str | float) -> SI:
    """Read a user's own parameter, whose unit we cannot know in advance."""
    parts = split(str(value))
    if parts is None or (parts[1] and parts[1] not in SYMBOLS) or not math.isfinite(parts[0]):
        raise ValueError(f"{value!r} is neither a number nor a quantity in s, V, A, F, S or Hz")
    return Unit(parts[1]).si(float(parts[0])) if parts[1] else (float(parts[0]), "1")


def format_si(value: SI) -> str:
    symbols = {name: symbol for symbol, name in BRIAN_NAMES.items()}
    return f"{value[0]:g} {symbols.get(value[1], '')}".strip()


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"expected a number, not {str(value).lower()}")
    return value


MS, MV, PA, PF, HZ = (Unit(symbol) for symbol in ("ms", "mV", "pA", "pF", "Hz"))
Time = Annotated[float, BeforeValidator(MS.parse), PlainSerializer(MS.format)]
Voltage = Annotated[float, BeforeValidator(MV.parse), PlainSerializer(MV.format)]
Current = Annotated[float, BeforeValidator(PA.parse), PlainSerializer(PA.format)]
Capacitance = Annotated[float, BeforeValidator(PF.parse), PlainSerializer(PF.format)]
Frequency = Annotated[float, BeforeValidator(HZ.parse), PlainSerializer(HZ.format)]
Number = Annotated[float, BeforeValidator(_not_boolean)]
Count = Annotated[int, BeforeValidator(_not_boolean), Field(le=2**63 - 1)]
