"""The .not.mat files of evsonganaly."""

import io
import math

from ...support.errors import InputError
from ..document import Document
from ..limits import check_cells
from ..table import Table
from .base import Format, plain_table

VARIABLES = ("onsets", "offsets", "labels")


class NotMat(Format):
    name, program = "evsonganaly's .not.mat", "evsonganaly"
    signatures = (b"MATLAB 5.0 MAT-file", b"MATLAB 7.3 MAT-file")
    obeys = frozenset()

    def recognises(self, document: Document) -> bool:
        return document.data.startswith(self.signatures)

    def table(self, document: Document) -> Table:
        try:
            rows = _rows(document)
        except InputError:
            raise
        except Exception:  # SciPy meets a damaged file with errors of many types
            raise InputError(
                f"{document.name} is no .not.mat of evsonganaly, with as many labels as onsets and "
                "offsets; save it with -v7, or as CSV"
            ) from None
        return plain_table(rows, range(1, len(rows) + 1), f"{document.name}, syllable", "ms")


def _rows(document: Document) -> list[tuple[str, str, str]]:
    from scipy.io import loadmat, whosmat

    listed = whosmat(io.BytesIO(document.data), chars_as_strings=False)
    shapes = {name: shape for name, shape, kind in listed if kind not in ("cell", "struct")}
    check_cells(sum(math.prod(shapes[variable]) for variable in VARIABLES), document.name)
    content = loadmat(io.BytesIO(document.data), variable_names=VARIABLES, chars_as_strings=False)
    columns = (content[variable].ravel().tolist() for variable in VARIABLES)
    return [
        (str(onset), str(offset), (label if isinstance(label, str) else chr(int(label))).strip())
        for onset, offset, label in zip(*columns, strict=True)
    ]
