"""The Java SOS layout: `<experiment>/<algorithm>/<problem>-<D>/<run>.txt`, and `<experiment>.txt`."""

import math
from pathlib import Path

from sosjax.errors import InputError
from sosjax.results.exporters.groups import groups_of, warn_of_generated
from sosjax.results.exporters.output import write_lines
from sosjax.results.model import Results
from sosjax.results.names import suite_and_number, to_file_name

_EXPERIMENT = "sosjax"


def write(results: Results, folder: Path) -> None:
    """Runs are numbered from 0. Each file has the best point, if known, then evaluations and fitness."""
    warn_of_generated(results)
    most_runs = 0
    for group in groups_of(results):
        if group.problem.maximise:
            raise InputError(f"The Java SOS only minimises, and {group.problem} is maximised. Export CSV.")
        if not group.has("fitness"):
            raise InputError(
                f"The Java SOS layout holds fitness, and {group} has only errors. Export iohprofiler."
            )
        problem = f"{_java_name(group.problem.name)}-{group.problem.dimension}"
        points = group.stored("positions")
        for run, log in enumerate(group.logs("fitness")):
            point = map(_java_number, points.values[run].tolist() if points else [])
            lines = [" ".join(["#", *point]), *(f"{count}\t{_java_number(value)}" for count, value in log)]
            write_lines(folder / _EXPERIMENT / to_file_name(group.algorithm) / problem / f"{run}.txt", lines)
        most_runs = max(most_runs, len(group.runs))
    write_lines(folder / f"{_EXPERIMENT}.txt", _description(results, most_runs))


def _description(results: Results, runs: int) -> list[str]:
    lines = [f"Experiment: {_EXPERIMENT}"]
    for dimension in sorted({p.dimension for p in results.problems}):
        lines += [
            f"{'#' * 21} {dimension} D {'#' * 21}",
            f"Number of runs: {runs}",
            f"Algorithms: {' '.join(map(to_file_name, results.algorithms))}",
            "Problems:",
            *(_java_name(p.name) for p in results.problems if p.dimension == dimension),
        ]
    return lines


def _java_name(problem: str) -> str:
    suite, number = suite_and_number(problem)
    return f"benchmarks.{suite.upper()}.f{number}" if suite else to_file_name(problem)


def _java_number(value: float) -> str:
    return (
        repr(value) if math.isfinite(value) else repr(value).replace("inf", "Infinity").replace("nan", "NaN")
    )
