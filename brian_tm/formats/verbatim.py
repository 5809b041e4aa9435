"""Lines of sequences below a mark which says that every character belongs to an element.

We write the mark only where a reader would else take a label for a comment, a quote or a count.
"""

from ..support.errors import InputError
from .parsed import ParsedFile, Row
from .rows import FORM

MARK = b"# brian-tm: each line below is one sequence, with spaces between its elements"


def is_marked(data: bytes) -> bool:
    """Tell whether a file's first line is the mark."""
    return data[:200].decode("utf-8-sig", "replace").split()[:5] == MARK.decode().split()[:5]


def read(data: bytes, name: str) -> ParsedFile:
    """Read the lines below the mark, as they stand."""
    rows, where = [], f"{name}, line"
    for number, line in enumerate(data.splitlines()[1:], 2):
        try:
            elements = tuple(line.decode().split())
        except UnicodeDecodeError:
            raise InputError(f"{where} {number}: this is not UTF-8; save the file so") from None
        if elements and not is_marked(line):  # files may have been joined
            rows.append(Row(number, elements))
    return ParsedFile(FORM, rows, where, declared=True, verbatim=True)
