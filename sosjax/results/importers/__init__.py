"""`read`: results from any supported source, alone or mixed."""

from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from sosjax.results.model import RUN_COLUMNS, ProblemInfo, Results


def read(*inputs: str | PathLike[str] | Results) -> Results:
    """Read results files and long-form CSV tables."""
    parts = [source if isinstance(source, Results) else _read_one(Path(source)) for source in inputs]
    if len(parts) == 1:
        return parts[0]
    problems = {(p.name, p.dimension): p for part in parts for p in part.problems}
    return Results(pd.concat([p.final(False) for p in parts], ignore_index=True), list(problems.values()))


def _read_one(path: Path) -> Results:
    if path.suffix not in (".csv", ".gz"):
        from sosjax.results.load import load

        return load(path)
    runs = pd.read_csv(path, dtype={"algorithm": str, "problem": str}, float_precision="round_trip")
    runs = runs.assign(**{name: np.nan for name in RUN_COLUMNS if name not in runs})
    keys = runs[["problem", "dimension"]].drop_duplicates().itertuples(index=False)
    return Results(runs, [ProblemInfo(name, int(dimension)) for name, dimension in keys])
