"""Finished jobs on disk: `jobs/KEY/` for tables, and `networks/KEY.npz`.

Users work with those networks, so a checksum is kept of each, which tells whether it is ours.
"""

import contextlib
import io
import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any, Self

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ..experiment import Experiment
from ..experiment.experiment import with_frozen_task
from ..model.network import (
    Network,
    copy_with_experiment,
    network_from_bytes,
    read_about,
    write_network,
)
from ..support import files

# A key covers the version of the code, so no release ever reads another's jobs.
FORMAT = 1
KEY = re.compile(r"[0-9a-f]{20}")
STAGING, CHECKSUMS = ".brian-tm-staging", ".brian-tm-checksums"
BATCH_ROWS = 250_000


@contextlib.contextmanager
def opened_table(path: Path) -> Iterator[pq.ParquetFile]:
    """Open a table without Arrow's threads, which may still hold the file when Python exits."""
    with path.open("rb") as file:
        yield pq.ParquetFile(file, pre_buffer=False)


def read_frame(path: Path) -> pd.DataFrame:
    with opened_table(path) as table:
        return table.read(use_threads=False).to_pandas(use_threads=False)


def read_leading(path: Path, labels: Mapping[str, Any]) -> Iterator[pd.DataFrame]:
    """Read the first rows, as long as they have these labels, in one or more bounded parts."""
    with opened_table(path) as table:
        yield table.schema_arrow.empty_table().to_pandas()
        for group in range(table.num_row_groups):
            own = rows = table.read_row_group(group, use_threads=False).to_pandas(use_threads=False)
            for key in labels.keys() & set(rows.columns):
                own = own[own[key].isna() if labels[key] is None else own[key] == labels[key]]
            yield own
            if len(own) < len(rows):
                return


@dataclass(frozen=True)
class JobOutput:
    """What a job gives. Bytes are a file's, as a worker sends them: a client need not read them."""

    tables: Mapping[str, pd.DataFrame | bytes]
    seconds: float
    network: Network | bytes | None = None

    def as_files(self) -> Self:
        def content(part: pd.DataFrame | Network | bytes) -> bytes:
            _write(part, file := io.BytesIO())
            return file.getvalue()

        tables = {name: content(table) for name, table in self.tables.items()}
        return replace(self, tables=tables, network=self.network and content(self.network))


def _write(part: pd.DataFrame | Network | bytes, file: IO[bytes]) -> None:
    if isinstance(part, bytes):
        file.write(part)
    elif isinstance(part, Network):
        write_network(part, file)
    else:
        table = pa.Table.from_pandas(part, preserve_index=False, nthreads=1)
        pq.write_table(table, file, row_group_size=BATCH_ROWS)


@dataclass(frozen=True)
class JobStore:
    root: Path
    # Jobs that several runs may share are never removed. The others belong to a result folder.
    shared: bool = False

    def network_path(self, key: str) -> Path:
        return self.root / "networks" / f"{key}.npz"

    def table_path(self, key: str, name: str) -> Path:
        return self.root / "jobs" / key / f"{name}.parquet"

    def about(self, key: str) -> dict[str, Any]:
        return files.read_json(self._about_path(key)) or {}

    def has(self, key: str) -> bool:
        """Tell whether the job is there with all its files, none of them cut short or changed."""
        try:
            sizes = self.about(key)["sizes"]
            whole = all((self.root / name).stat().st_size == size for name, size in sizes.items())
        except (KeyError, OSError):
            return False
        return whole and not self._has_changed_network(key)

    def put(self, key: str, output: JobOutput) -> None:
        staging = self.root if self.shared else self.root / STAGING
        staging.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=files.PARTIAL, dir=staging) as folder:
            parts: dict[Path, Any] = {self.table_path(key, n): t for n, t in output.tables.items()}
            parts |= {self.network_path(key): output.network} if output.network else {}
            staged = {path: Path(folder, path.name) for path in parts}
            for path, part in parts.items():
                with staged[path].open("wb") as file:
                    _write(part, file)
            if output.network:
                self._make_room_for_network(key)
                self._note_checksum(key, staged[self.network_path(key)])
            for path, partial in staged.items():
                path.parent.mkdir(parents=True, exist_ok=True)
                partial.replace(path)
        about = {"format": FORMAT, "seconds": output.seconds, "private": not self.shared}
        self._describe(key, about, staged)

    def network(self, key: str) -> Network:
        """Read a job's network. Its checksum spares the checks that a user's file gets."""
        return network_from_bytes(self.network_path(key).read_bytes())

    def copy_network(self, key: str, experiment: Experiment, path: Path) -> None:
        """Copy a job's network with this run's settings, since other runs may share the job."""
        own, experiment = self.network_path(key), with_frozen_task(experiment)
        in_place = path.resolve() == own.resolve()
        if read_about(own)["experiment"] != experiment.to_dict():
            copy_with_experiment(own, experiment, path)
            if in_place:
                about = self.about(key)
                self._describe(key, about, [self.root / name for name in about["sizes"]])
        elif not in_place:
            files.link(own, path)

    def take_network(self, key: str, experiment: Experiment, source: "JobStore") -> None:
        """Hold a job's network with this run's settings. The source may be this very store."""
        self._make_room_for_network(key)
        source.copy_network(key, experiment, self.network_path(key))
        self._note_checksum(key, self.network_path(key))

    def table(self, key: str, name: str, columns: list[str] | None = None) -> pa.Table:
        with opened_table(self.table_path(key, name)) as table:
            return table.read(columns, use_threads=False).replace_schema_metadata()

    def parts(self, key: str, name: str) -> Iterator[pa.Table]:
        """Read a table in one or more parts of bounded size."""
        with opened_table(self.table_path(key, name)) as table:
            for group in range(table.num_row_groups):
                yield table.read_row_group(group, use_threads=False).replace_schema_metadata()

    def schema(self, key: str, name: str) -> pa.Schema:
        with self.table_path(key, name).open("rb") as file:
            return pq.read_schema(file).remove_metadata()

    def private_keys(self) -> set[str]:
        keys = (path.parent.name for path in self.root.glob("jobs/*/job.json"))
        return {key for key in keys if KEY.fullmatch(key) and self.about(key).get("private")}

    def discard(self, keys: Iterable[str]) -> None:
        """Remove the files that these jobs have listed, and no others."""
        for key in keys:
            tables = [self.table_path(key, Path(n).stem) for n in self.about(key).get("sizes", ())]
            # A network without a checksum may have been changed, and so stays where it is.
            if self._checksum_path(key).exists():
                self._make_room_for_network(key)
                self.network_path(key).unlink(missing_ok=True)
            for path in (*tables, self._checksum_path(key), self._about_path(key)):
                path.unlink(missing_ok=True)
            files.remove_if_empty(self.root / "jobs" / key)
            files.remove_if_empty(*(self.root / name for name in ("jobs", "networks", CHECKSUMS)))

    def _checksum_path(self, key: str) -> Path:
        return self.root / CHECKSUMS / key

    def _note_checksum(self, key: str, network: Path) -> None:
        files.write_text(self._checksum_path(key), files.checksum(network))

    def _has_changed_network(self, key: str) -> bool:
        network, noted = self.network_path(key), self._checksum_path(key)
        return network.exists() and not (
            noted.exists() and noted.read_bytes() == files.checksum(network).encode()
        )

    def _make_room_for_network(self, key: str) -> None:
        if self._has_changed_network(key):
            files.set_aside(self.network_path(key))

    def _about_path(self, key: str) -> Path:
        return self.root / "jobs" / key / "job.json"

    def _describe(self, key: str, about: dict[str, Any], paths: Iterable[Path]) -> None:
        sizes = {str(path.relative_to(self.root)): path.stat().st_size for path in paths}
        files.write_json(self._about_path(key), about | {"sizes": sizes})
