"""The files of annotation programs: a class for each, which knows the roles of its columns."""

from ..document import Document
from .audacity import Audacity
from .base import Format, Nameless
from .elan import Elan
from .evsonganaly import NotMat
from .praat import TextGrid
from .tables import Boris, Crowsetta, Raven

# A file goes to the first that recognises it, so those with the surest signs come first.
FORMATS = (NotMat(), TextGrid(), Raven(), Boris(), Crowsetta(), Audacity(), Elan(), Nameless())
# What the files begin with that must not be decoded as text.
SIGNATURES = tuple(signature for known in FORMATS for signature in known.signatures)


def format_of(document: Document) -> Format | None:
    """Give the format that `reading.format` names, or else the one that knows the document."""
    if stated := document.reading.format:
        return next((known for known in FORMATS if known.program == stated), None)
    return next((known for known in FORMATS if known.recognises(document)), None)
