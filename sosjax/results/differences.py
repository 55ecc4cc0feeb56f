"""Where two manifests disagree, in words."""

import json
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from sosjax.errors import InputError
from sosjax.results.manifest import Entry, Manifest, problem_title

_MOST_DIFFERENCES_SHOWN = 5


def refuse_differences(differences: Iterable[str], headline: str, advice: str) -> None:
    shown = list(islice(differences, _MOST_DIFFERENCES_SHOWN + 1))
    if len(shown) > _MOST_DIFFERENCES_SHOWN:
        shown[-1] = "and more"
    if shown:
        raise InputError("\n  - ".join([headline, *shown]) + f"\n{advice}")


def conflicts(stored: Manifest, new: Manifest) -> Iterator[str]:
    """The ways in which the same run would come out differently under the two manifests."""
    yield from _differences("", stored.settings, new.settings)
    problems = {problem_title(problem): problem for problem in new.problems}
    for problem in stored.problems:
        title = problem_title(problem)
        yield from _differences(f"{title}: ", problem, problems.get(title, problem))
    code = {entry["key"]: entry.get("code") for entry in new.configurations}
    for entry in stored.configurations:
        if code.get(entry["key"], entry.get("code")) != entry.get("code"):
            yield f"the code of '{entry['label']}' has changed"


def omissions(stored: Manifest, new: Manifest) -> Iterator[str]:
    """What the stored study has and the new one lacks."""
    if stored.race and not new.race:
        yield "the file holds a race, which only `sosjax tune` resumes"
    if new.runs < stored.runs:
        yield f"runs is {stored.runs} in the file, now {new.runs}"
    titles = {problem_title(problem) for problem in new.problems}
    for problem in stored.problems:
        if problem_title(problem) not in titles:
            yield f"{problem_title(problem)} is in the file, but not in the study"
    keys = {entry["key"] for entry in new.configurations}
    stored_keys = {entry["key"] for entry in stored.configurations}
    added = [entry["parameters"] for entry in new.configurations if entry["key"] not in stored_keys]
    for entry in stored.configurations:
        if entry["key"] not in keys:
            old = entry["parameters"]
            changes = (list(_differences("", old, other)) for other in added if other["name"] == old["name"])
            nearest = min(changes, key=len, default=[])
            detail = f" ({'; '.join(nearest)})" if nearest else ""
            yield f"'{entry['label']}' is in the file, but not in the study{detail}"


def _differences(prefix: str, old: Entry, new: Entry) -> Iterator[str]:
    for key in old | new:
        before, after = old.get(key), new.get(key)
        if before == after:
            continue
        if key == "code":
            yield f"{prefix}its code or data has changed"
        elif isinstance(before, list) or isinstance(after, list):
            yield f"{prefix}{key} has changed"
        else:
            yield f"{prefix}{key} is {_shown(before)} in the file, now {_shown(after)}"


def _shown(value: Any) -> str:
    return "not set" if value is None else json.dumps(value)
