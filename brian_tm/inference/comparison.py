"""Whether two sets of songs differ, and in which transitions and elements."""

import logging
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..analysis.permutation import Deals
from ..formats.event_table import reading_from
from ..formats.notation import MAX_ELEMENTS, Repertoire
from ..support.errors import InputError
from .observations import name_of, songs_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

log = logging.getLogger("brian_tm")

LEVEL = 0.05
MAX_DIFFERENT_SONGS, MAX_LABELS = 20_000, 1000
# With fewer songs on a side, hardly any difference can be shown.
FEW_SONGS = 5
SIZE = (9, 4.8)


@dataclass(frozen=True)
class Comparison:
    """What `compare` has found.

    Attributes
    ----------
    table : DataFrame
        A row for each measure.
    transitions : DataFrame
        Those that differ, with their probabilities in `a` and in `b`. Their p-values are corrected
        for their number.
    elements : DataFrame
        The same for the elements, with their shares of all elements.
    """

    table: pd.DataFrame
    transitions: pd.DataFrame
    elements: pd.DataFrame
    _all_transitions: pd.DataFrame = field(repr=False)
    _songs: Repertoire = field(repr=False)
    _names: tuple[str, str] = field(repr=False)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the transition diagrams of both sides, with the changes marked.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default there is a new figure.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import brian_tm as tm
        >>> found = tm.compare({"a b c": 40, "a b d": 10}, {"a b c": 10, "a b d": 40})
        >>> found.plot().figure.savefig("comparison.png")
        """
        from ..plots.diagram import draw_diagrams
        from ..plots.style import drawn, short

        everything, changed = (
            t.set_index(["source", "target"]) for t in (self._all_transitions, self.transitions)
        )
        sides = {
            f"{side.upper()}: {short(name)}".rstrip(": "): everything[side].dropna().to_dict()
            for side, name in zip("ab", self._names, strict=True)
        }
        labels = sorted({element for song in self._songs for element in song})
        rose = (changed["b"] > changed["a"]).to_dict()
        return drawn(
            ax,
            SIZE,
            partial(draw_diagrams, sides=sides, songs=self._songs, labels=labels, changed=rose),
        )


def compare(a: Any, b: Any, *, reading: dict[str, Any] | None = None) -> Comparison:
    """Test whether two sets of songs differ, by dealing their whole songs out at random.

    Parameters
    ----------
    a, b : sequences in any form, a Result, or the path of a result's folder
        The two sets of songs. If a table has weights, they must be counts.
    reading : dict, optional
        The settings of `[reading]`, for whichever of the two they have a meaning.

    Returns
    -------
    Comparison
        Its `table` has each `measure`, its `value`, its mean size by `chance`, and a `p_value`.
        The change in entropy is that of `b` less that of `a`, in bits.

    Examples
    --------
    >>> import brian_tm as tm
    >>> found = tm.compare({"a b c": 40, "a b d": 10}, {"a b c": 10, "a b d": 40})
    >>> found.transitions[["source", "target", "a", "b"]]
      source target    a    b
    0      b      c  0.8  0.2
    1      b      d  0.2  0.8
    """
    settings = reading_from(reading or {}).insisting_on()
    (one, rhythms), (other, other_rhythms) = songs_of(a, settings), songs_of(b, settings)
    _check(deals := Deals(one, other))
    table = deals.measures()
    if rhythms and other_rhythms:
        _check_size("different timed songs", len(rhythms | other_rhythms), MAX_DIFFERENT_SONGS)
        table = pd.concat(
            [table, Deals(rhythms, other_rhythms).interval_distance()], ignore_index=True
        )
    transitions = deals.transitions()
    changed = (_that_differ(table) for table in (transitions, deals.elements()))
    names = name_of(a), name_of(b)
    return Comparison(table, next(changed), next(changed), transitions, deals.a + deals.b, names)


def _check(deals: Deals) -> None:
    one, other = ({element for song in side for element in song} for side in (deals.a, deals.b))
    _check_size("different songs", len(deals.songs), MAX_DIFFERENT_SONGS)
    _check_size("elements in different songs", sum(map(len, deals.songs)), MAX_ELEMENTS)
    _check_size("different elements", len(one | other), MAX_LABELS)
    if not one & other:
        log.warning("the two sets have no element in common; check that they are labelled alike")
    if (fewest := min(deals.a.total(), deals.b.total())) < FEW_SONGS:
        log.warning(
            f"one set has only {fewest} songs, too few to show a difference; if a file is one long "
            "string, set reading.start_symbol"
        )


def _check_size(what: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"{size:,} {what} are over the limit of {limit:,}; compare fewer songs")


def _that_differ(table: pd.DataFrame) -> pd.DataFrame:
    """Keep the rows with a significant change, the largest changes first."""
    rows = table[table["p_value"] < LEVEL]
    order = (rows["a"] - rows["b"]).abs().round(9).sort_values(ascending=False, kind="stable").index
    return rows.loc[order].reset_index(drop=True)
