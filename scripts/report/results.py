"""Reads a results file."""
import datetime
import json
import pathlib
from typing import Any, Iterator

import h5py
import numpy as np
import numpy.typing as npt

Array = npt.NDArray[Any]
NEWEST_FORMAT = 1


class BadResults(Exception):
    """The message follows the file's name."""


class Table:
    """Columns of one length."""

    def __init__(self, columns: dict[str, Array]) -> None:
        self.columns = columns

    def __getitem__(self, name: str) -> Array:
        return self.columns[name]

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def where(self, wanted: Array) -> "Table":
        return Table({name: values[wanted] for name, values in self.columns.items()})

    def knows(self, name: str) -> bool:
        return len(self) > 0 and bool(np.isfinite(self[name]).any())

    def split(self, *names: str) -> Iterator[tuple[tuple[Any, ...], "Table"]]:
        """The rows that share their values in those columns, in order of appearance."""
        if not len(self):
            return
        if not names:
            yield (), self
            return
        for value in dict.fromkeys(self[names[0]].tolist()):
            for values, rows in self.where(self[names[0]] == value).split(*names[1:]):
                yield (value, *values), rows


def read_table(file: h5py.File, name: str) -> Table:
    return Table({key: data.asstr(errors="replace")[:] if h5py.check_string_dtype(data.dtype)
                  else data[:] for key, data in file.get(name, {}).items()})


def open_file(path: pathlib.Path) -> h5py.File:
    path.open("rb").close()  # for the system's own word on a file that cannot be read
    try:
        file = h5py.File(path, "r")
    except OSError as error:
        raise BadResults("is not a whole HDF5 file; give the .h5 that uwaproc wrote") from error
    if "uwaproc_results" not in file.attrs:
        raise BadResults("holds no results; give the file that uwaproc wrote with --out")
    if int(file.attrs["uwaproc_results"]) > NEWEST_FORMAT:
        raise BadResults(f"has format {file.attrs['uwaproc_results']}; use a newer uwaproc")
    return file


class Results:
    def __init__(self, path: pathlib.Path) -> None:
        self.path = path
        self.file = open_file(path)
        self.blocks = read_table(self.file, "blocks")
        self.packets = read_table(self.file, "packets")
        self.summary = read_table(self.file, "summary")
        self.types = read_table(self.file, "types")
        self.soundings = read_table(self.file, "soundings")
        self.sweep = read_table(self.file, "sweep")
        self.trial: dict[str, Any] = json.loads(self.text("trial"))
        self.warnings: list[str] = json.loads(self.text("warnings"))
        self.time_label = self.add_times() if len(self.packets) else ""

    def text(self, attribute: str) -> str:
        value = self.file.attrs[attribute]
        return value.decode(errors="replace") if isinstance(value, bytes) else str(value)

    def add_times(self) -> str:
        """Gives blocks and packets a column `time` in a handy unit, and returns its label."""
        column, origin_s, origin = "time_s", 0.0, "in the recording"
        if np.isfinite(self.packets["utc"]).all():
            column, origin_s = "utc", float(np.floor(self.packets["utc"].min()))
            start = datetime.datetime.fromtimestamp(origin_s, datetime.timezone.utc)
            origin = f"after {start:%Y-%m-%d %H:%M:%S} UTC"
        span_s = np.nanmax(self.packets[column]) - origin_s
        unit, unit_s = ("h", 3600) if span_s > 18000 else ("min", 60) if span_s > 600 else ("s", 1)
        # Ranges and speeds hold for the middle of a block or packet, so that is where each goes.
        for table, length in ((self.blocks, "block_s"), (self.packets, "duration_s")):
            lengths_s = dict(zip(self.types["packet_type"], self.types[length]))
            half_s = np.array([lengths_s[name] / 2 for name in table["packet_type"]])
            table.columns["time"] = (table[column] + half_s - origin_s) / unit_s
        return f"Time {origin} ({unit})"

    def full_array_blocks(self) -> Table:
        """Without the rows that --subarrays adds."""
        if not len(self.blocks):
            return self.blocks
        return self.blocks.where(np.array(["@" not in name for name in self.blocks["receiver"]]))

    def first_receiver_blocks(self) -> Table:
        """Each block once."""
        blocks = self.full_array_blocks()
        if not len(blocks):
            return blocks
        first = [rows["row"][rows["receiver"] == rows["receiver"][0]]
                 for _, rows in blocks.split("packet_type")]
        return blocks.where(np.isin(blocks["row"], np.concatenate(first)))
