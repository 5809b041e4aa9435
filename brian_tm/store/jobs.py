"""Finished jobs on disk: `jobs/KEY/` for tables, and `networks/KEY.npz`."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from .. import files
from ..network import Network
from ..runner import Output

# A key covers the version of the code, so no release ever reads another's jobs.
FORMAT = 1


@dataclass(frozen=True)
class JobStore:
    root: Path

    def network_path(self, key: str) -> Path:
        return self.root / "networks" / f"{key}.npz"

    def table_path(self, key: str, name: str) -> Path:
        return self.root / "jobs" / key / f"{name}.parquet"

    def about(self, key: str) -> dict[str, Any]:
        return files.read_json(self.root / "jobs" / key / "job.json") or {}

    def has(self, key: str) -> bool:
        """Whether the job is there with all its files, none of them cut short."""
        try:
            sizes = self.about(key)["sizes"]
            return all((self.root / name).stat().st_size == size for name, size in sizes.items())
        except (KeyError, OSError):
            return False

    def put(self, key: str, output: Output) -> None:
        paths = [self.table_path(key, name) for name in output.tables]
        for path, table in zip(paths, output.tables.values(), strict=True):
            with files.atomically(path) as partial, partial.open("wb") as file:
                pq.write_table(pa.Table.from_pandas(table, preserve_index=False, nthreads=1), file)
        if output.network:
            paths.append(self.network_path(key))
            output.network.save(paths[-1])
        sizes = {str(path.relative_to(self.root)): path.stat().st_size for path in paths}
        about = {"format": FORMAT, "seconds": output.seconds, "sizes": sizes}
        files.write_json(self.root / "jobs" / key / "job.json", about)

    def network(self, key: str) -> Network:
        return Network.load(self.network_path(key))

    def table(self, key: str, name: str) -> pa.Table:
        with self.table_path(key, name).open("rb") as file:
            return pq.ParquetFile(file).read(use_threads=False).replace_schema_metadata()

    def schema(self, key: str, name: str) -> pa.Schema:
        with self.table_path(key, name).open("rb") as file:
            return pq.read_schema(file).remove_metadata()

    def keep_only(self, keys: Collection[str]) -> None:
        """Remove other jobs, and leave any file that is not a job's."""
        for folder in (self.root / "jobs", self.root / "networks"):
            for path in folder.glob("[0-9a-f]" * 20 + "*"):
                if path.stem not in keys and path.suffix in ("", ".npz") and len(path.stem) == 20:
                    files.remove(path)
            if folder.is_dir() and not any(folder.iterdir()):
                folder.rmdir()
