"""IOHprofiler folders: an `IOHprofiler_f*.json` index for each function, and `.dat` logs of its runs."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sosjax.errors import InputError
from sosjax.results.importers import numbers
from sosjax.results.importers.assemble import Batch, trend_name
from sosjax.results.importers.logs import curves_from_logs
from sosjax.results.model import ProblemInfo, Series
from sosjax.text import read_text

# For these, by function number from 1, IOHprofiler logs the error and not the fitness.
_BBOB_NAMES = (
    "Sphere Ellipsoid Rastrigin BuecheRastrigin LinearSlope AttractiveSector StepEllipsoid Rosenbrock "
    "RosenbrockRotated EllipsoidRotated Discus BentCigar SharpRidge DifferentPowers RastriginRotated "
    "Weierstrass Schaffers10 Schaffers1000 GriewankRosenbrock Schwefel Gallagher101 Gallagher21 Katsuura "
    "LunacekBiRastrigin"
)
_BBOB = set(enumerate(_BBOB_NAMES.lower().split(), 1))


class _Run(NamedTuple):
    source: Path
    log: np.ndarray
    evaluations: int
    point: list[float]


def is_index(path: Path) -> bool:
    return path.name.startswith("IOHprofiler_") and path.suffix in (".json", ".info")


def is_log(path: Path) -> bool:
    return path.name.startswith("IOHprofiler_") and path.suffix.endswith("dat")


def read_indexes(paths: Iterable[Path]) -> Iterator[Batch]:
    """A batch for each algorithm and problem. Its runs pool all instances and folders, but not settings."""
    pooled: dict[tuple[str, str, ProblemInfo, str], list[_Run]] = defaultdict(list)
    for path in paths:
        if path.suffix == ".info":
            raise InputError(
                f"{path} is in IOHprofiler's old format. Only the JSON format (ioh 0.3.3 on) is read."
            )
        try:
            index = json.loads(read_text(path))
            name, setting = str(index["algorithm"]["name"]), _setting(index)
            for scenario in index["scenarios"]:
                pooled[name, setting, *_problem(index, scenario)] += _runs(path, scenario)
        except json.JSONDecodeError as error:
            raise InputError(f"{path}, row {error.lineno}: not valid JSON ({error.msg}).") from None
        except (KeyError, TypeError, AttributeError) as error:
            raise InputError(
                f"{path} is not an IOHprofiler index: {error} is missing or malformed."
            ) from None
    settings = Counter(name for name, _ in {key[:2] for key in pooled})
    for (name, setting, info, measure), runs in pooled.items():
        if not runs:
            continue
        algorithm = f"{name} {setting}".strip() if settings[name] > 1 else name
        run_numbers = np.arange(1, len(runs) + 1)
        maximise = info.maximise and measure == "fitness"
        trend = curves_from_logs([run.log for run in runs], run_numbers, maximise=maximise)
        series = {trend_name(measure): trend}
        if all(len(run.point) == info.dimension for run in runs):
            points = np.array([run.point for run in runs], dtype=float)
            series["position"] = Series(np.arange(info.dimension), points, run_numbers)
        used = np.array([run.evaluations for run in runs])
        info = replace(info, budget=int(used.max()))
        yield Batch(
            str(runs[0].source), algorithm, info, measure, run_numbers, trend.values[:, -1], used, series
        )


def _setting(index: dict[str, Any]) -> str:
    """What tells apart experiments whose algorithms share a name."""
    attributes = [
        f"{name}={value}" for entry in index.get("experiment_attributes", []) for name, value in entry.items()
    ]
    return " ".join([str(index["algorithm"].get("info", "")), *sorted(attributes)]).strip()


def _problem(index: dict[str, Any], scenario: dict[str, Any]) -> tuple[ProblemInfo, str]:
    name, dimension = str(index["function_name"]), int(scenario["dimension"])
    if ours := scenario.get("sosjax"):
        facts = {fact: ours[fact] for fact in ("optimum_value", "maximise", "generated")}
        return ProblemInfo(name, dimension, **facts), ours["raw_y"]
    if (index["function_id"], name.lower()) in _BBOB:
        return ProblemInfo(f"bbob/f{index['function_id']}", dimension), "error"
    return ProblemInfo(name, dimension, maximise=bool(index["maximization"])), "fitness"


def _runs(index: Path, scenario: dict[str, Any]) -> list[_Run]:
    relative = Path(scenario["path"].replace("\\", "/"))
    if relative.is_absolute() or ".." in relative.parts:
        raise InputError(f"{index} names a log outside its folder, {relative}.")
    logs = _logs(index.parent / relative)
    if len(logs) != len(scenario["runs"]):
        raise InputError(
            f"{index} lists {len(scenario['runs'])} runs, but {relative} holds {len(logs)}. "
            "Was the logger stopped before it closed?"
        )
    runs = []
    for log, run in zip(logs, scenario["runs"], strict=True):
        best = run["best"]
        if best["y"] is not None and abs(best["y"]) < np.finfo(float).max:
            # The log keeps ten decimals; the index has the best value in full.
            is_rounded_best = (log[:, 0] >= best["evals"]) & (np.abs(log[:, 1] - best["y"]) <= 1e-10)
            log[is_rounded_best, 1] = best["y"]
            log = np.vstack([log, [best["evals"], best["y"]]])
        runs.append(_Run(index, log, int(run["evals"]), best.get("x") or []))
    return runs


def _logs(path: Path) -> list[np.ndarray]:
    """Rows of (evaluations, value) for each run; every run starts with a header line."""
    cells: list[str] = []
    row_numbers: list[int] = []
    starts, column = [], 1
    for number, line in enumerate(read_text(path).split("\n"), 1):
        words = line.split()
        if "raw_y" in words:
            starts.append(len(row_numbers))
            column = words.index("raw_y")
        elif words:
            if not starts or len(words) <= column:
                raise InputError(f"{path}, row {number}: expected evaluations and raw_y, not '{line[:40]}'.")
            cells += words[0], words[column]
            row_numbers.append(number)
    rows = numbers.parse(cells, lambda i: f"{path}, row {row_numbers[i // 2]}", " ").reshape(-1, 2)
    return [log for log in np.split(rows, starts[1:]) if len(log)]
