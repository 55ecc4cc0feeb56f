"""Java SOS results: `<experiment>/<algorithm>/<problem>-<D>/<run>.txt`."""

import re
import warnings
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path

import numpy as np

from sosjax.errors import InputError
from sosjax.results.importers import numbers
from sosjax.results.importers.assemble import Batch
from sosjax.results.importers.logs import curves_from_logs
from sosjax.results.model import ProblemInfo, Series
from sosjax.results.names import from_file_name, suite_and_number
from sosjax.text import read_text

_PROBLEM_FOLDER = re.compile(r"(.+)-(\d+)")
_BIAS_PROBLEM = re.compile(r"benchmarks\.ISB\w*\.?([fghi]0)")
# SOS stores fitness only. These are the suites' published optima, by function number from 1.
_OPTIMA: dict[str, list[int]] = {
    "cec2005": [-450] * 4 + [-310, 390, -180, -140, -330, -330, 90, -460, -130, -300]
    + [120] * 3 + [10] * 3 + [360] * 3 + [260] * 2,
    "cec2013": [*range(-1400, 0, 100), *range(100, 1401, 100)],
    "cec2015": [*range(100, 1501, 100)],
    **{suite: [*range(100, 3001, 100)] for suite in ("cec2014", "rcec14", "cec2017")},
}  # fmt: skip


def is_run_file(path: Path) -> bool:
    folder = path.absolute().parent.name
    return path.suffix == ".txt" and path.stem.isdecimal() and bool(_PROBLEM_FOLDER.fullmatch(folder))


def is_side_file(path: Path) -> bool:
    """An experiment's description, or a run's extra columns."""
    return path.name.endswith("-Extras.txt") or (path.suffix == ".txt" and path.with_suffix("").is_dir())


def read_files(paths: Iterable[Path]) -> Iterator[Batch]:
    """A batch for each problem folder among these run files."""
    for folder, files in groupby(
        sorted(paths, key=lambda p: (p.parent, int(p.stem))), key=lambda p: p.parent
    ):
        yield _read_folder(folder, list(files))


def _read_folder(folder: Path, files: list[Path]) -> Batch:
    name, dimension = folder.absolute().name.rsplit("-", 1)
    runs = np.array([int(file.stem) for file in files])
    for gap in np.setdiff1d(np.arange(min(runs[-1], len(runs))), runs)[:1]:
        warnings.warn(f"{folder} has no {gap}.txt, so that run is missing.", stacklevel=2)
    points, logs = zip(*map(_read_run, files), strict=True)
    evaluations = np.array([log[-1, 0] for log in logs])
    for short in np.flatnonzero(evaluations < 0.9 * np.median(evaluations))[:1]:
        warnings.warn(
            f"{files[short]} ends after {evaluations[short]:.0f} evaluations, well before the other runs. "
            "Is it cut off?",
            stacklevel=2,
        )
    series = {"trend": curves_from_logs(logs, runs)}
    if all(len(point) == int(dimension) for point in points):
        series["position"] = Series(np.arange(int(dimension)), np.array(points), runs)
    problem, optimum = _problem(from_file_name(name))
    info = ProblemInfo(problem, int(dimension), int(evaluations.max()), optimum)
    final = np.array([log[-1, 1] for log in logs])
    algorithm = from_file_name(folder.absolute().parent.name)
    return Batch(
        str(folder),
        algorithm,
        info,
        "fitness",
        runs,
        np.where(np.isnan(final), np.inf, final),
        evaluations,
        series,
    )


def _problem(java_name: str) -> tuple[str, float | None]:
    if match := _BIAS_PROBLEM.fullmatch(java_name):
        return f"bias/{match[1]}", None
    suite, number = suite_and_number(java_name)
    if suite is None or number is None:
        return java_name, None
    optima = _OPTIMA.get(suite, [])
    return f"{suite}/f{number}", float(optima[number - 1]) if 1 <= number <= len(optima) else None


def _read_run(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The final point, and rows of (evaluations, fitness)."""
    lines = [(number, line.split()) for number, line in enumerate(read_text(path).split("\n"), 1)]
    point = next((" ".join(words)[1:].split() for _, words in lines[:1] if words and words[0][0] == "#"), [])
    rows = [(number, words) for number, words in lines if words and words[0][0] != "#"]
    if not rows:
        raise InputError(f"{path} holds no fitness values. Remove it if its run did not finish.")
    for number, words in rows:
        if len(words) < 2 or not words[0].isdecimal():
            raise InputError(
                f"{path}, row {number}: expected evaluations and a fitness, not '{' '.join(words)}'."
            )
    log = numbers.parse(
        [word for _, words in rows for word in words[:2]], lambda i: f"{path}, row {rows[i // 2][0]}", ";"
    )
    is_point = all(map(numbers.is_number, point))
    return numbers.parse(point if is_point else [], lambda _: f"{path}, row 1", ";"), log.reshape(-1, 2)
