"""Pictures of results. Each function draws on an Axes that it is given.

This file only names them, so that planning a result does not wait for matplotlib.
"""

from collections.abc import Collection

# Each picture, and the tables that it shows. It needs the first; a raster takes either.
_OF_ANY = {
    "spikes": ("spikes", "daps"),
    "voltage": ("voltage",),
    "current": ("state_i_d",),
    "weights": ("weight_history",),
    "network": ("weights",),
}
OF_SEQUENCES = {"frequencies": ("frequencies",), "learning": ("learning",), **_OF_ANY}
OF_SONGS = {
    "songs": ("generated",),
    "transitions": ("transitions",),
    "runs": ("generated",),
    "probabilities": ("generated", "transitions"),
    "raster": ("raster",),
    **_OF_ANY,
}
DRAWN_FROM = OF_SEQUENCES | OF_SONGS
VARIABLE = "state_"


def drawn_from(picture: str) -> tuple[str, ...]:
    """The picture of any other variable has the name of its table."""
    return DRAWN_FROM.get(picture, (picture,))


def is_of_a_stage(picture: str) -> bool:
    """These run along a stage's time."""
    return picture in ("spikes", "voltage", "current", "weights") or picture.startswith(VARIABLE)


def pictures_of(tables: Collection[str], songs: bool) -> list[str]:
    """Those of a folder. The network is drawn with its weights, to keep other runs short."""
    pictures = (OF_SONGS if songs else OF_SEQUENCES) | {"network": DRAWN_FROM["weights"]}
    named = [
        picture
        for picture, shown in pictures.items()
        if shown[0] in tables or (picture == "spikes" and shown[-1] in tables)
    ]
    return named + [t for t in tables if t.startswith(VARIABLE) and (t,) not in pictures.values()]
