"""Saying where in a study an error lies: its block, its key and, for a file, its line."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from sosbench import ProblemError
from sosjax.errors import InputError

Location = tuple[str | int, ...]


class Source(NamedTuple):
    """The text of a study file; empty for a study made in Python."""

    name: str = "study"
    text: str = ""

    @property
    def folder(self) -> Path:
        """Where `file.py:name` counts from: the study file's folder, or the current one."""
        return Path(self.name).parent

    def error(self, location: Location, message: str) -> InputError:
        """An error at `location`. Given only a block, it points at the first key that `message` names."""
        in_block = (
            len(location) > 1 and isinstance(location[1], int) and location[0] in ("problems", "algorithms")
        )
        block, keys = (location[:2], location[2:]) if in_block else ((), location)
        lines = self._lines(block)
        named = (key for word in re.findall(r"[\w-]+", message) for key in (word, word + "s") if key in lines)
        key = str(keys[0]) if keys else next(named, "") if in_block else ""
        line = lines.get(key) or lines.get("")
        parts = [self.name, f"line {line}" if line else ""]
        if in_block:
            parts.append(f"[[{block[0]}]] number {int(block[1]) + 1}")
        if keys:
            parts.append(".".join(str(key) for key in keys if isinstance(key, str)))
        return InputError(f"{', '.join(filter(None, parts))}: {message}")

    @contextmanager
    def at(self, *location: str | int) -> Iterator[None]:
        try:
            yield
        except (InputError, ProblemError) as error:
            raise self.error(location, str(error)) from None

    def _lines(self, block: Location) -> dict[str, int]:
        """The line of each key in a block, and of the block's header under ''."""
        found: dict[str, int] = {}
        current: Location = ()
        seen: dict[str, int] = {}
        for number, line in enumerate(self.text.split("\n"), 1):
            if header := re.match(r"\s*\[\[?\s*([\w-]+)\s*\]", line):
                name = header[1].lower()
                seen[name] = seen.get(name, -1) + 1
                current = (name, seen[name])
                if current == block or not block:
                    found.setdefault("" if block else name, number)
            elif current == block and (assignment := re.match(r"\s*\"?([\w-]+)\"?\s*[=.]", line)):
                found.setdefault(assignment[1].lower(), number)
        return found
