"""The chapter's document on Grist's real data engine, with the clock stopped."""

import datetime as dt
import json
import os
import unittest
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any
from unittest.mock import patch

# `run` unpacks the engine, which has no type information.
engine = import_module("engine")
objtypes = import_module("objtypes")
useractions = import_module("useractions")

# Already the 16th in UTC, so that a formula that ignores the document's time zone is a day off.
NOW = dt.datetime.fromisoformat("2026-06-15T20:00-07:00")
# What the schema map under test adds to the name of every table and column.
SUFFIX = os.environ.get("NAME_SUFFIX", "")


def day(text: str) -> float:
    """The cell of a Date column."""
    return dt.datetime.fromisoformat(text).replace(tzinfo=dt.UTC).timestamp()


def evening(text: str) -> float:
    """The cell of a DateTime column, at an hour when it is the next day in UTC."""
    return dt.datetime.fromisoformat(f"{text}T19:00-07:00").timestamp()


def _stopped_clock(tz: str | None = None) -> dt.datetime:
    return NOW.astimezone(import_module("functions.date")._get_tzinfo(tz))


def _encode(cells: dict[str, object]) -> dict[str, object]:
    return {
        column + SUFFIX: ["L", *value] if isinstance(value, list) else value
        for column, value in cells.items()
    }


class DocumentTest(unittest.TestCase):
    """Gives each test a new document, and fails it if it leaves an error in any cell."""

    def setUp(self) -> None:
        for name in ("functions.NOW", "functions.date.NOW"):
            self.enterContext(patch(name, _stopped_clock))
        self.engine = engine.Engine()
        self.engine.load_empty()
        self.apply(["InitNewDoc"])
        self.apply(*json.loads(Path(os.environ["SCHEMA_ACTIONS"]).read_text()))

    def tearDown(self) -> None:
        self.assert_no_formula_failed()

    def assert_no_formula_failed(self) -> None:
        failed = list(self._failed_cells())
        self.assertFalse(failed)

    def apply(self, *actions: list[object]) -> Any:
        parsed = [useractions.from_repr(action) for action in actions]
        return self.engine.apply_user_actions(parsed).retValues[-1]

    def tables(self) -> list[str]:
        ids = (table for table in self.engine.tables if not table.startswith("_grist_"))
        return [table.removesuffix(SUFFIX) for table in ids]

    def data_columns(self, table: str, *types: str) -> list[str]:
        """The columns of those types into which someone can type."""
        return [
            column.colId.removesuffix(SUFFIX)
            for column in self.engine.schema[table + SUFFIX].columns.values()
            if not column.isFormula and column.type.partition(":")[0] in types
        ]

    def add(self, table: str, **cells: object) -> int:
        return int(self.apply(["AddRecord", table + SUFFIX, None, _encode(cells)]))

    def update(self, table: str, row: int, **cells: object) -> None:
        self.apply(["UpdateRecord", table + SUFFIX, row, _encode(cells)])

    def cell(self, table: str, row: int, column: str) -> object:
        """As the REST API would send it, but with a list's "L" taken off."""
        data = self.engine.fetch_table(table + SUFFIX)
        value = objtypes.encode_object(data.columns[column + SUFFIX][data.row_ids.index(row)])
        return value[1:] if isinstance(value, list) and value[0] == "L" else value

    def expect(self, table: str, row: int, **cells: object) -> None:
        self.assertEqual({column: self.cell(table, row, column) for column in cells}, cells)

    def person(self, status: str | None = None, since: str = "2026-01-01", **cells: object) -> int:
        person = self.add("People", **cells)
        if status:
            self.set_status(person, status, since)
        return person

    def set_status(self, person: int, status: str, since: str) -> None:
        at = evening(since)
        self.add("Status_actions", person=person, status=status, status_effective_datetime=at)

    def _failed_cells(self) -> Iterator[str]:
        for table in self.tables():
            for column, values in self.engine.fetch_table(table + SUFFIX).columns.items():
                for value in values:
                    if isinstance(value, objtypes.RaisedException):
                        yield f"{table}.{column}: {value.error!r}"
