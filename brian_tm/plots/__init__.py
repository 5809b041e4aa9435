"""Pictures of results. Each function draws on an Axes that it is given.

This file only names them, so that planning a result does not wait for matplotlib.
"""

from collections.abc import Collection

# Each picture, and the tables that it shows. It needs the first; a raster takes either.
_OF_ACTIVITY = {"spikes": ("spikes", "daps"), "voltage": ("voltage",)}
OF_SEQUENCES = {"frequencies": ("frequencies",), "learning": ("learning",), **_OF_ACTIVITY}
OF_SONGS = {
    "songs": ("generated",),
    "transitions": ("transitions",),
    "runs": ("generated",),
    "probabilities": ("generated", "transitions"),
    "raster": ("raster",),
    **_OF_ACTIVITY,
}
DRAWN_FROM = OF_SEQUENCES | OF_SONGS


def pictures_of(tables: Collection[str], songs: bool) -> list[str]:
    pictures = OF_SONGS if songs else OF_SEQUENCES
    return [
        picture
        for picture, shown in pictures.items()
        if shown[0] in tables or (picture in _OF_ACTIVITY and shown[-1] in tables)
    ]
