"""A tape, whatever its container: files of records, each of which knows where it lay."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from formats.errors import InputError, counted

RECOPY = "Copy the tape image again from its source; this copy is damaged or incomplete."


@dataclass(frozen=True)
class Record:
    data: bytes
    number: int  # within its file, from 1
    offset: int  # of its start in the image
    bad: bool = False  # the drive reported an error, or a frame has the wrong parity
    lead: int = 4  # bytes of the container before its data


class Loss(NamedTuple):
    """Bytes of an image that make no record. They count as one, so the records behind them keep their numbers.

    `remnant` is what lies where the record's data should, if a length tells. It may be damaged or short.
    A loss has no `length` where the bytes are not in the image at all.
    """

    file: int
    record: int
    offset: int
    length: int
    cause: str
    remnant: bytes

    def fault(self, path: Path, remedy: str = RECOPY) -> InputError:
        return fault_at(path, self.file, self.record, self.offset, self.cause, remedy)

    def __str__(self) -> str:
        extent = f"; {counted(self.length, 'byte')} lost" if self.length else ""
        return f"file {self.file}, record {self.record}, byte offset {self.offset}: {self.cause}{extent}"


@dataclass(frozen=True)
class TapeFile:
    """The records before one tape mark. A file is not `closed` if the image ends before that mark."""

    path: Path
    number: int
    records: Sequence[Record]
    closed: bool = True

    def fault(self, record: Record, cause: str, remedy: str = RECOPY) -> InputError:
        return fault_at(self.path, self.number, record.number, record.offset, cause, remedy)

    def require_mark(self) -> None:
        """For a file that holds no count of its records."""
        if not self.closed:
            raise self.fault(self.records[-1], "no tape mark follows this record, so the file may be cut short")

    def require_unflagged(self, record: Record) -> None:
        if record.bad:
            raise self.fault(record, "the drive flagged this block as read with an error")

    def require_size(self, records: Sequence[Record], size: int, name: str) -> None:
        for record in records:
            if len(record.data) != size:
                raise self.fault(record, f"{name} has {size} bytes, but this one has {len(record.data)}")


def fault_at(path: Path, file: int, record: int, offset: int, cause: str, remedy: str = RECOPY) -> InputError:
    return InputError(f"{path}, file {file}, record {record}, byte offset {offset}", cause, remedy)


def require_records(path: Path, files: list[TapeFile]) -> list[TapeFile]:
    if not files:
        raise InputError(path, "the tape holds no records", RECOPY)
    return files


def joined(records: Sequence[Record]) -> bytes:
    return b"".join(record.data for record in records)
