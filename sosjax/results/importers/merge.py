"""Several sets of results as one, with their problems matched up."""

import warnings
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from sosjax.errors import InputError
from sosjax.results.importers.assemble import complete_measures
from sosjax.results.model import ProblemInfo, Results, Series
from sosjax.results.names import suite_and_number, suite_named

_RUN_KEY = ["algorithm", "problem", "dimension", "run"]


def merge(parts: Mapping[str, Results], suite: str | None = None) -> Results:
    """One `Results` from those of each source. `suite` is where problems given only by number belong."""
    names = _common_names(parts, suite and (suite_named(suite) or suite))
    frames = [
        part.final(parameters=False).astype({"algorithm": str, "problem": str}).assign(source=source)
        for source, part in parts.items()
    ]
    runs = pd.concat(frames, ignore_index=True)
    holders = defaultdict(list)
    for source, algorithm, name, dimension in runs[["source", *_RUN_KEY[:3]]].drop_duplicates().to_numpy():
        holders[algorithm, names[name], dimension].append((parts[source], name))
    runs["problem"] = runs["problem"].map(names)
    _refuse_duplicates(runs)
    problems = _problems(parts, names)

    def read(quantity: str, algorithm: str, problem: str, dimension: int) -> Series | None:
        held = holders.get((algorithm, problem, dimension), [])
        found = [part._read and part._read(quantity, algorithm, name, dimension) for part, name in held]
        curves = [series for series in found if series]
        if (
            not curves
            or len(curves) < len(found)
            or any(not np.array_equal(c.at, curves[0].at) for c in curves)
        ):
            return None
        return Series(
            curves[0].at, np.vstack([c.values for c in curves]), np.hstack([c.runs for c in curves])
        )

    planned = sum(max(part.planned_runs or 0, len(part)) for part in parts.values())
    # What describes one study, such as its being a race, does not describe a mix.
    about = next(iter(parts.values())).about if len(parts) == 1 else {}
    runs = complete_measures(runs.drop(columns="source"), problems)
    return Results(runs, problems, _parameters(parts), about, planned, read)


def _common_names(parts: Mapping[str, Results], suite: str | None) -> dict[str, str]:
    """One name for each problem: "CEC2014-F9" is "cec2014/f9", as is "9" if no other suite is there."""
    parsed = {p.name: suite_and_number(p.name) for part in parts.values() for p in part.problems}
    bare = {number for named, number in parsed.values() if named is None and number is not None}
    suites = sorted({named for named, _ in parsed.values() if named})
    if suite is None and any(named and number in bare for named, number in parsed.values()):
        if len(suites) > 1:
            raise InputError(
                f"Some problems are given only by number, and could be from {' or '.join(suites)}. "
                "Say which with --suite."
            )
        suite = suites[0]
        warnings.warn(
            f"Problems given only by number are taken to be {suite}'s. To say which suite, use --suite.",
            stacklevel=4,
        )
    first_spelling: dict[int, str] = {}
    names = {}
    for name, (named, number) in parsed.items():
        if number is None:
            names[name] = name
        else:
            names[name] = (
                f"{named or suite}/f{number}" if named or suite else first_spelling.setdefault(number, name)
            )
    return names


def _refuse_duplicates(runs: pd.DataFrame) -> None:
    repeated = runs[runs.duplicated(_RUN_KEY, keep=False)]
    if len(repeated):
        first, second = repeated.sort_values(_RUN_KEY, kind="stable").head(2).itertuples()
        raise InputError(
            f"{first.source} and {second.source} both hold run {first.run} of '{first.algorithm}' on "
            f"{ProblemInfo(first.problem, first.dimension)}. Remove the duplicate, or label them apart."
        )


def _problems(parts: Mapping[str, Results], names: Mapping[str, str]) -> list[ProblemInfo]:
    """Each problem with all that any source knows of it."""
    merged: dict[tuple[str, int], tuple[str, ProblemInfo]] = {}
    cautions: dict[str, str] = {}
    for source, part in parts.items():
        for info in part.problems:
            info = replace(info, name=names[info.name])
            earlier, known = merged.setdefault((info.name, info.dimension), (source, info))
            both = f"{earlier} and {source}"
            optima = [p.optimum_value for p in (info, known) if p.optimum_value is not None]
            if optima and not np.isclose(optima[0], optima[-1]):
                raise InputError(
                    f"{both} give {info} different optima, so they did not solve the same problem."
                )
            if info.budget and known.budget and abs(info.budget / known.budget - 1) > 0.01:
                cautions.setdefault(
                    "budget", f"{both} have budgets of {known.budget:,} and {info.budget:,} on {info}."
                )
            if info.generated != known.generated:
                cautions.setdefault(
                    "instance", f"Of {both}, only one ran a generated instance of {info.name}."
                )
            if info.maximise != known.maximise:
                cautions.setdefault(
                    "sense", f"Of {both}, only one says that {info} is maximised; both are read so."
                )
            unknown = [
                f.name
                for f in fields(known)
                if getattr(known, f.name) is None or getattr(known, f.name) is False
            ]
            merged[info.name, info.dimension] = (
                earlier,
                replace(known, **{f: getattr(info, f) for f in unknown}),
            )
    for caution in cautions.values():
        warnings.warn(f"{caution} The comparison may be unfair.", stacklevel=4)
    return [info for _, info in merged.values()]


def _parameters(parts: Mapping[str, Results]) -> dict[str, Mapping[str, Any]]:
    merged: dict[str, Mapping[str, Any]] = {}
    for source, part in parts.items():
        for label in part.algorithms:
            settings, earlier = part.parameters.get(label, {}), merged.get(label, {})
            for name in settings.keys() & earlier.keys():
                if str(settings[name]) != str(earlier[name]) and settings[name] != earlier[name]:
                    raise InputError(
                        f"'{label}' has another {name} in {source} than before. Label them apart."
                    )
            merged[label] = earlier or settings
    return merged if any(merged.values()) else {}
