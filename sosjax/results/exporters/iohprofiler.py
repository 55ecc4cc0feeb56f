"""IOHprofiler's layout, for IOHanalyzer and iohinspector: a folder for each algorithm."""

import json
import math
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sosjax.errors import InputError
from sosjax.results.exporters.groups import Group, Log, groups_of
from sosjax.results.exporters.output import write_lines
from sosjax.results.model import ProblemInfo, Results
from sosjax.results.names import suite_and_number, to_file_name

_FORMAT_VERSION = "0.3.18"
_COLUMNS = ["evaluations", "raw_y"]


def write(results: Results, folder: Path) -> None:
    """`raw_y` is the error where that is known, as IOHprofiler has it for BBOB, and otherwise the fitness."""
    ids = _function_ids(results.problems)
    indexes: dict[Path, dict[str, Any]] = {}
    late_start = None
    for group in groups_of(results):
        name, measure = group.problem.name, "error" if group.has("error") else "fitness"
        if not group.has(measure):
            raise InputError(f"This format needs the fitness or error of every run, and {group} lacks one.")
        logs = list(group.logs(measure))
        if late_start is None and any(log[0][0] > 1 for log in logs):
            late_start = group
        home, stem = (
            folder / to_file_name(group.algorithm),
            f"f{ids[name]}_{to_file_name(name.split('/')[-1] or name)}",
        )
        maximise = group.problem.maximise and measure == "fitness"
        index = {
            "version": _FORMAT_VERSION,
            "suite": name.partition("/")[0] if "/" in name else "unknown_suite",
            "function_id": ids[name],
            "function_name": name,
            "maximization": maximise,
            "algorithm": {"name": group.algorithm, "info": "sosjax"},
            "attributes": _COLUMNS,
            "scenarios": [],
        }
        log_file = f"data_{stem}/IOHprofiler_f{ids[name]}_DIM{group.problem.dimension}.dat"
        scenarios = indexes.setdefault(home / f"IOHprofiler_{stem}.json", index)["scenarios"]
        scenarios.append(_write_scenario(group, measure, logs, maximise, home, log_file))
    for path, index in indexes.items():
        write_lines(path, [json.dumps(index, indent=1)])
    if late_start:
        warnings.warn(
            f"IOHprofiler's runs start at evaluation 1, where {late_start} has no record, so the worst value "
            '(infinity) stands until the first checkpoint. To record it, use checkpoints = "log".',
            stacklevel=3,
        )


def _function_ids(problems: Sequence[ProblemInfo]) -> dict[str, int]:
    """The functions' own numbers if those tell them apart, else 1, 2, ..."""
    numbers = {p.name: suite_and_number(p.name)[1] or 0 for p in problems}
    if all(numbers.values()) and len(set(numbers.values())) == len(numbers):
        return numbers
    return {name: i for i, name in enumerate(numbers, 1)}


def _write_scenario(
    group: Group, measure: str, logs: list[Log], maximise: bool, home: Path, log_file: str
) -> dict[str, Any]:
    points = group.stored("positions")
    lines, runs = [], []
    for i, log in enumerate(logs):
        # iohinspector finds no run without a row for evaluation 1, and IOHanalyzer fills an empty value from
        # a later row, which would be too good. Both read the worst value as "nothing found yet".
        rows = log if log[0][0] == 1 else [(1, -math.inf if maximise else math.inf), *log]
        lines += [" ".join(_COLUMNS), *(f"{count} {value!r}" for count, value in rows)]
        used, final = log[-1]
        best = {
            "evals": next(count for count, value in log if value == final),
            # JSON has no infinity.
            "y": final if math.isfinite(final) else math.copysign(sys.float_info.max, final),
            "x": points.values[i].tolist() if points else [],
        }
        runs.append({"instance": 1, "evals": used, "best": best})
    write_lines(home / log_file, lines)
    info = group.problem
    facts = {
        "raw_y": measure,
        "optimum_value": info.optimum_value,
        "maximise": info.maximise,
        "generated": info.generated,
    }
    return {"dimension": info.dimension, "path": log_file, "runs": runs, "sosjax": facts}
