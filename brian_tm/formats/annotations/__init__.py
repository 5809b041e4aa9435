"""The files of annotation programs: a class for each, which gives the same table of events."""

from dataclasses import replace

from .. import splitting
from ..document import Document
from ..parsed import ParsedFile
from .audacity import Audacity
from .base import Format
from .boris import Boris
from .crowsetta import Crowsetta
from .elan import Elan
from .evsonganaly import NotMat
from .nameless import Nameless
from .praat import TextGrid
from .raven import Raven

# A file goes to the first that recognises it, so those with the surest signs come first.
FORMATS: tuple[Format, ...] = (
    NotMat(),
    TextGrid(),
    Raven(),
    Boris(),
    Crowsetta(),
    Audacity(),
    Elan(),
    Nameless(),
)
# What the files begin with that must not be decoded as text.
SIGNATURES = tuple(signature for known in FORMATS for signature in known.signatures)


def format_of(document: Document) -> Format | None:
    return next((known for known in FORMATS if known.recognises(document)), None)


def read(document: Document) -> ParsedFile | None:
    """Read the sequences of an annotation. Give None if no format recognises the document."""
    if (known := format_of(document)) is None:
        return None
    found = splitting.split(known.events(document), known.name, document.reading)
    own = known.obeys - (set() if document.text else {"header"})
    return replace(found, obeyed=found.obeyed | own, declared=True)
