"""The files that programs keep for themselves, which are refused with the export to make."""

import re

from ..support.errors import InputError

HEAD_BYTES = 100_000
# What marks each kind, from the file's start; whose it is; and what to do.
KINDS = (
    (r"<.*<ANNOTATION_DOCUMENT", "ELAN's own file", "export it from ELAN as tab-delimited text"),
    (
        r'\{.*"(project_format_version|behaviors_conf)"',
        "a project of BORIS",
        "export its observations from BORIS as tabular or aggregated events",
    ),
    (r"<.*audacityproject|SQLite.{0,70}AUDY", "a project of Audacity", "export its labels"),
    (r"<.*<sv>", "a file of Sonic Visualiser", "export the annotation layer as CSV"),
    (r"<.*<basic-transcription", "a file of EXMARaLDA", "export it as a TextGrid"),
    (r"MThd[\x00-\x08]|RIFF.{0,4}RMID", "a MIDI file", "export its notes and onsets as CSV"),
    (r"RIFF.{0,4}WAVE|fLaC\x22", "sound", "label it, as in Audacity, and export the labels"),
    (r"HDF\r\n\x1a", "an HDF5 file, as MoSeq and NWB write it", "export its labels as CSV"),
    (r"<\?xml|<!DOCTYPE|<html|\{\\rtf|%PDF", "markup", "export it as CSV or plain text"),
)


def refuse_own_file(data: bytes, name: str) -> None:
    """Refuse a file that its first bytes show to be of one of these kinds."""
    # Without zeros and what is no ASCII, every encoding looks alike.
    head = data[:HEAD_BYTES].replace(b"\0", b"").decode("ascii", "ignore").lstrip()
    for mark, kind, cure in KINDS:
        if re.match(mark, head, re.DOTALL):
            raise InputError(f"{name} is {kind}, which is not read; {cure}")
