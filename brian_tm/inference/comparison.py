"""Whether two sets of songs differ, and in which choices and elements."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..analysis import differences
from ..analysis.likelihood import LEVEL
from ..corpus.contexts import Automaton, element_of
from ..formats.event_table import reading_from
from ..formats.notation import MAX_ELEMENTS, Repertoire
from ..support.errors import InputError, log
from .observations import (
    Reader,
    name_of,
    readable_twice,
    repertoire_of,
    trial_table,
    warn_of_lookalikes,
)
from .rewarded_groups import RewardedGroups
from .units import Groups, Side, SingleSongs, Units, dependence_p_value, name_of_subjects

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_DIFFERENT_SONGS, MAX_LABELS, MAX_SUBJECTS = 20_000, 1000, 2000
# Blocks cost little power, so a weak sign of dependence is reason enough for them.
SUSPICION = 0.1
# With fewer songs on a side, hardly any difference can be shown.
FEW_SONGS = 5


@dataclass(frozen=True)
class Comparison:
    """What `compare` has found.

    Attributes
    ----------
    table : DataFrame
        A row for each measure. docs/compare.md explains the columns.
    transitions : DataFrame
        The choices that differ: from `source` to `target` at the end of a `context`, with their
        probabilities in `a` and in `b`. Their p-values are corrected for their number.
    elements : DataFrame
        The same for the elements, with their shares of all elements.
    unit : str
        What the p-values count as independent: songs, blocks of songs, or subjects.
    units : two ints
        How many of those each side has.
    """

    table: pd.DataFrame
    transitions: pd.DataFrame
    elements: pd.DataFrame
    unit: str
    units: tuple[int, int]
    _draw: Callable[["Axes | None"], "Axes"] = field(repr=False)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw both sides' transition diagrams with the changes marked, or their learning curves.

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
        return self._draw(ax)


def compare(
    a: Any, b: Any, *, reading: dict[str, Any] | None = None, copies: str = "once"
) -> Comparison:
    """Test whether two sets of songs differ, by permuting their subjects or their whole songs.

    Parameters
    ----------
    a, b : sequences in any form, a Result, the path of a result's folder, or a dict by subject
        The two sets of songs, in the order in which they were sung. A table may name its subjects
        in a column such as `bird`. If it has weights, they must be counts. Two tables with the
        columns `choice` and `reward` are compared by their learning, as docs/rewards.md explains.
    reading : dict, optional
        The settings of `[reading]`, for whichever of the two they have a meaning.
    copies : "once" or "count"
        Whether a long song that recurs counts once, as for `task.copies`.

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
    if copies not in ("once", "count"):
        raise InputError(f'task.copies: give "once" or "count", not {copies!r:.40}')
    reader = Reader(reading_from(reading or {}).insisting_on(), "individual", copies=copies)
    a, b = readable_twice(a), readable_twice(b)
    titles = [f"{side}: {name_of(source)}".rstrip(": ") for side, source in (("A", a), ("B", b))]
    sides = [reader.with_trials().subjects(source) for source in (a, b)]
    first, second = tables = list(map(trial_table, sides))
    if first is not None and second is not None:
        return _of_trials(first, second, titles)
    for place in (place for place, table in enumerate(tables) if table is not None):
        log.warning(f"{titles[place]} is read as sequences, since the other set has no rewards")
        sides[place] = reader.subjects((a, b)[place])
    one, other = ({name: series for name, series in side.items() if series} for side in sides)
    return _of_songs(one, other, titles)


def _of_trials(a: pd.DataFrame, b: pd.DataFrame, titles: list[str]) -> Comparison:
    _check_size("subjects", a["subject"].nunique() + b["subject"].nunique(), MAX_SUBJECTS)
    warn_of_lookalikes([*a["subject"].unique(), *b["subject"].unique()])
    groups = RewardedGroups.of(a, b)
    counts, unit = groups.counts, name_of_subjects(len(groups.pairs), groups.counts)
    if groups.smallest_p_value >= LEVEL:
        log.warning(_too_few(counts, unit, groups.smallest_p_value))
    table = groups.table.assign(unit=unit, units_a=counts[0], units_b=counts[1]).reset_index()
    draw = partial(_draw_curves, dict(zip(titles, (groups.a, groups.b), strict=True)))
    changes = _that_differ(groups.transitions), _that_differ(groups.elements)
    return Comparison(table, *changes, unit, counts, draw)


def _of_songs(one: Side, other: Side, titles: list[str]) -> Comparison:
    repertoires = [repertoire_of(chain(*side.values())) for side in (one, other)]
    _check(repertoires[0], repertoires[1], len(one) + len(other))
    warn_of_lookalikes([*one, *other])
    aspects = _aspects(one, other)
    drifts = {name: _drift(aspects, side, name) for name, side in (("a", one), ("b", other))}
    songs = SingleSongs.between(one, other)
    units = _groups(one, other, any(differs for _, differs in drifts.values())) or songs
    table = _table(aspects, units, songs).join([columns for columns, _ in drifts.values()])
    _warn_of_too_few(units, table)
    table = table.assign(unit=units.name, units_a=units.counts[0], units_b=units.counts[1])
    automaton = Automaton.of(repertoires[0] + repertoires[1])
    sides = dict(zip(titles, repertoires, strict=True))
    changes = _changes(aspects[0], units, automaton)
    draw = partial(_draw_diagrams, sides, automaton, changes[0])
    return Comparison(table.reset_index(), *changes, units.name, units.counts, draw)


def _draw_diagrams(
    sides: Mapping[str, Repertoire], automaton: Automaton, changed: pd.DataFrame, ax: "Axes | None"
) -> "Axes":
    from ..plots.diagram import diagram_of_changes
    from ..plots.style import drawn

    diagram = diagram_of_changes(sides, automaton, changed)
    return drawn(ax, diagram.size, diagram.draw)


def _draw_curves(sides: Mapping[str, pd.DataFrame], ax: "Axes | None") -> "Axes":
    from ..plots.fit import SIZE, plot_learning_curves
    from ..plots.style import drawn

    return drawn(ax, SIZE, partial(plot_learning_curves, sides=sides))


@dataclass(frozen=True)
class _Aspect:
    """What is measured of the songs: the order of their elements, or their rhythm."""

    of: Callable[[Any], Any]
    # The different values that it has, on either side.
    songs: Sequence[Any]
    measures: Mapping[str, differences.Measure]

    def tests(self, units: Units) -> differences.Tests:
        return differences.Tests(self.measures, units.permutations(self.songs, self.of))


def _aspects(a: Side, b: Side) -> list[_Aspect]:
    observed = [one for side in (a, b) for series in side.values() for one in series]
    songs = sorted({one.elements for one in observed})
    aspects = [_Aspect(attrgetter("elements"), songs, differences.measures_of_order(songs))]
    if all(one.intervals is not None for one in observed):
        rhythms = sorted({one.intervals or () for one in observed})
        _check_size("different timed songs", len(rhythms), MAX_DIFFERENT_SONGS)
        aspects.append(
            _Aspect(attrgetter("intervals"), rhythms, differences.measures_of_rhythm(rhythms))
        )
    return aspects


def _drift(aspects: list[_Aspect], side: Side, name: str) -> tuple[pd.DataFrame, bool]:
    """Compare a side's earlier songs with its later ones, and warn if they differ."""
    columns = {"value": f"drift_{name}", "p_value": f"drift_{name}_p_value"}
    if not (halves := SingleSongs.within(side)).strata:
        return pd.DataFrame(columns=list(columns.values()), dtype=float), False
    tests = [aspect.tests(halves) for aspect in aspects]
    p_value = len(tests) * min(one.overall_p_value for one in tests)
    if p_value < LEVEL:
        log.warning(
            f"{name.upper()} differs from itself: its earlier and later songs are unlike (p = "
            f"{p_value:.2g}). A difference no larger than drift_{name} may be mere drift. If the "
            "songs were sorted, give their counts instead"
        )
    table = pd.concat([one.table for one in tests])
    return table[list(columns)].rename(columns=columns), p_value < LEVEL


def _groups(a: Side, b: Side, drifts: bool) -> Groups | None:
    """Find the groups of songs that vary together, if single songs are not independent."""
    if len(a) > 1 or len(b) > 1:
        return Groups.of_subjects(a, b)
    (one,), (other,) = a.values(), b.values()
    if (p_value := dependence_p_value([one, other])) >= SUSPICION and not drifts:
        return None
    blocks = Groups.of_blocks(one, other)
    if p_value < LEVEL:
        remedy = "Blocks of songs allow for that, but not for a drift that outlasts a block"
        log.warning(
            f"the songs resemble their neighbours (p = {p_value:.2g}). "
            + (remedy if blocks else "One side has too few for blocks, so p-values are too small")
        )
    return blocks


def _table(aspects: list[_Aspect], units: Units, songs: SingleSongs) -> pd.DataFrame:
    table = pd.concat([aspect.tests(units).table for aspect in aspects])
    by_songs = table if units is songs else pd.concat([one.tests(songs).table for one in aspects])
    return table.assign(p_value_of_songs=by_songs["p_value"])


def _warn_of_too_few(units: Units, table: pd.DataFrame) -> None:
    if isinstance(units, Groups) and units.smallest_p_value >= LEVEL:
        by_songs = table["p_value_of_songs"].dropna()
        log.warning(
            f"{_too_few(units.counts, units.name, units.smallest_p_value)} The songs alone can "
            "show only that these very recordings differ, as they do in "
            f"{(by_songs < LEVEL).sum()} of {len(by_songs)} measures (p_value_of_songs). For their "
            "changes, compare one subject's songs with one other's"
        )


def _too_few(counts: tuple[int, int], unit: str, smallest_p_value: float) -> str:
    return (
        f"{counts[0]} and {counts[1]} {unit} are too few to reach 5%: no p_value can be under "
        f"{smallest_p_value:.2g}, and no change can be listed. That takes 4 subjects on each side, "
        "or 6 that are on both."
    )


def _changes(
    order: _Aspect, units: Units, automaton: Automaton
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """List the choices and the elements that differ."""
    permutations = units.permutations(order.songs, order.of)
    choices = differences.Parts.of(order.songs, partial(differences.choices_in, automaton))
    contexts, targets = map(list, zip(*choices.names, strict=True))
    transitions = pd.DataFrame({"source": map(element_of, contexts), "target": targets})
    transitions = transitions.join(differences.changed_shares(choices, permutations)).assign(
        context=contexts
    )
    elements = differences.Parts.of(order.songs, lambda song: (("", element) for element in song))
    shares = pd.DataFrame({"element": [element for _, element in elements.names]})
    return _that_differ(transitions), _that_differ(
        shares.join(differences.changed_shares(elements, permutations))
    )


def _check(a: Repertoire, b: Repertoire, subjects: int) -> None:
    one, other = ({element for song in side for element in song} for side in (a, b))
    songs = a.keys() | b.keys()
    _check_size("different songs", len(songs), MAX_DIFFERENT_SONGS)
    _check_size("elements in different songs", sum(map(len, songs)), MAX_ELEMENTS)
    _check_size("different elements", len(one | other), MAX_LABELS)
    _check_size("subjects", subjects, MAX_SUBJECTS)
    if not one & other:
        log.warning("the two sets have no element in common; check that they are labelled alike")
    if (fewest := min(a.total(), b.total())) < FEW_SONGS:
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
