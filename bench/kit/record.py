"""A part's clock and its results, which are on the disk after every row."""

import json
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

from timing import Report, head

Item = TypeVar("Item")
# No solve gets less than this, so with too many models the last are left out.
LEAST_SECONDS = 1.0


class Record:
    def __init__(self, path: Path, heading: str, title: str, minutes: float) -> None:
        self.path, self.heading, self.began, self.seconds = path, heading, time.monotonic(), 60 * minutes
        self.page: dict[str, Any] = {"machine": heading, "has_ended": False, "failures": [], "rows": [], "markdown": []}
        self.table_name = ""
        self.columns: Sequence[str] = ()
        self.say(f"## {title}")

    def seconds_left(self, until: float = 1.0) -> float:
        """Until this share of the part's time has passed."""
        return self.began + until * self.seconds - time.monotonic()

    def paced(self, items: Sequence[Item], solves: int, until: float = 1.0) -> Iterator[tuple[Item, float]]:
        """Each item with a limit for each of its solves: an even share of the time that is left."""
        for at, item in enumerate(items):
            if self.seconds_left(until) < LEAST_SECONDS:
                self.say(f"There was no time for the last {len(items) - at} rows.")
                return
            yield item, round(max(self.seconds_left(until) / (solves * (len(items) - at)), LEAST_SECONDS), 1)

    def say(self, paragraph: str) -> None:
        self._add(f"\n{paragraph}")

    def table(self, name: str, explanation: str, *columns: str) -> None:
        self.table_name, self.columns = name, columns
        self.say(f"### {name}\n\n{explanation}\n\n{head(*columns)}")

    def row(self, *cells: object, reports: Sequence[Report] = ()) -> None:
        """The JSON file also gets the reports behind the cells. One with an error fails the part."""
        named = dict(zip(self.columns, cells, strict=True))
        self.page["rows"].append({"table": self.table_name, "cells": named, "reports": reports})
        errors = {report["message"] for report in reports if report["status"] == "error"}
        self.page["failures"] += [f"{self.table_name}, {cells[0]}: {error}" for error in sorted(errors)]
        self._add(f"| {' | '.join(map(_text, cells))} |")

    def fail(self, why: str) -> None:
        self.page["failures"].append(why)
        self._save()

    def end(self) -> None:
        self.page["has_ended"] = True
        for failure in self.page["failures"]:
            self.say(f"**FAILED:** {failure}")
        self.say(f"This part took {time.monotonic() - self.began:.0f} s.")

    def reload(self) -> None:
        self.page = json.loads(self.path.read_text())

    def _add(self, text: str) -> None:
        print(text)
        self.page["markdown"].append(text)
        self._save()

    def _save(self) -> None:
        _replace(self.path, json.dumps(self.page, indent=1))
        lines = [self.heading]
        for page in (json.loads(path.read_text()) for path in sorted(self.path.parent.glob("part-*.json"))):
            lines += page["markdown"]
            if page["machine"] != self.heading:
                lines.append(f"\nThis part is from another run: {page['machine']}")
        _replace(self.path.with_name("report.md"), "\n".join(lines) + "\n")


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.0f}" if abs(cell) >= 100 else f"{cell:.3g}"
    return "" if cell is None else str(cell)


def _replace(path: Path, text: str) -> None:
    """A kill leaves the old file or the new one."""
    draft = path.with_suffix(".draft")
    draft.write_text(text)
    draft.replace(path)
