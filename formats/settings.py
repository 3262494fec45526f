"""Checked reading of our own TOML files. Every key is either used or refused by name."""

import math
import tomllib
from collections.abc import Collection
from datetime import datetime
from pathlib import Path
from typing import Any

from formats.errors import InputError, nearest, suggest
from formats.text import read_lines


class Table:
    """One table of a file. A `default` of None makes a key required."""

    def __init__(self, values: dict[str, Any], path: Path, name: str = "") -> None:
        self._values, self.path, self._name = values, path, name
        self._asked: list[str] = []
        self._children: list[Table] = []

    @classmethod
    def read(cls, path: Path) -> "Table":
        try:
            return cls(tomllib.loads("\n".join(read_lines(path))), path)
        except tomllib.TOMLDecodeError as error:
            raise InputError(path, f"this is not valid TOML: {error}", "Correct that line.") from None

    def __contains__(self, key: str) -> bool:
        self._asked.append(key)
        return key in self._values

    def names(self) -> list[str]:
        return list(self._values)

    def fault(self, key: str, cause: str, remedy: str) -> InputError:
        return InputError(f"{self.path}, {self._name}{key}", cause, remedy)

    def require_version(self, newest: int) -> None:
        version = self.integer("version", low=1)
        if version > newest:
            cause = f"the file has version {version}, and this release reads up to {newest}"
            raise self.fault("version", cause, "Upgrade orbitdeck.")

    def _get(self, key: str, kinds: tuple[type, ...], wanted: str, default: Any) -> Any:
        if key not in self:
            if default is not None:
                return default
            unread = [name for name in self._values if name not in self._asked]
            hint = nearest(key, unread)
            raise self.fault(key, "this key is missing", f"Is {hint} meant for it?" if hint else f"Give it {wanted}.")
        value = self._values[key]
        if type(value) not in kinds:
            raise self.fault(key, f"{value!r} is not {wanted}", f"Give it {wanted}.")
        return value

    def _bounded(self, key: str, value: Any, low: float, high: float) -> Any:
        if type(value) not in (int, float) or not (low <= value <= high and math.isfinite(value)):
            raise self.fault(key, f"{value!r} is out of range", f"Give a number from {low:g} to {high:g}.")
        return value

    def number(self, key: str, default: float | None = None, low: float = -1e30, high: float = 1e30) -> float:
        return float(self._bounded(key, self._get(key, (int, float), "a number", default), low, high))

    def integer(self, key: str, default: int | None = None, low: int = 0, high: int = 2**31 - 1) -> int:
        return int(self._bounded(key, self._get(key, (int,), "a whole number", default), low, high))

    def numbers(self, key: str, count: int) -> tuple[float, ...]:
        values = self._get(key, (list,), f"a list of {count} numbers", None)
        if len(values) != count:
            raise self.fault(key, f"the list has {len(values)} values", f"Give it {count} numbers.")
        return tuple(float(self._bounded(key, value, -1e30, 1e30)) for value in values)

    def flag(self, key: str, default: bool) -> bool:
        return bool(self._get(key, (bool,), "true or false", default))

    def text(self, key: str, default: str | None = None, choices: Collection[str] = ()) -> str:
        value = str(self._get(key, (str,), "text in quotes", default))
        if choices and value not in choices:
            raise self.fault(key, f"{value!r} is not known", suggest(value, choices))
        return value

    def moment(self, key: str) -> datetime:
        moment: datetime = self._get(key, (datetime,), "a date and time such as 1981-10-01T19:55:00", None)
        return moment

    def table(self, key: str) -> "Table":
        """A table that is absent reads as an empty one."""
        self._children.append(Table(self._get(key, (dict,), "a table", {}), self.path, f"{self._name}{key}."))
        return self._children[-1]

    def tables(self, key: str) -> list["Table"]:
        rows = self._get(key, (list,), f"a list of [[{key}]] tables", [])
        if not all(isinstance(row, dict) for row in rows):
            raise self.fault(key, "this is not a list of tables", f"Write each one under [[{key}]].")
        tables = [Table(row, self.path, f"{self._name}{key} {n}, ") for n, row in enumerate(rows, 1)]
        self._children += tables
        return tables

    def finish(self) -> None:
        """Refuse any key, here or in a table below, that nothing asked for."""
        for key in self._values:
            if key not in self._asked:
                raise self.fault(key, "this key is not known", suggest(key, dict.fromkeys(self._asked)))
        for child in self._children:
            child.finish()
