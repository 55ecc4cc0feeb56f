"""Small results with known contents, made without running an optimiser."""

import numpy as np
import pandas as pd

from sosjax.results import ProblemInfo, Results, Series
from sosjax.results.cec_schedule import PERCENT_2017, at_2022, at_percentages
from sosjax.results.model import fitness_of

AWKWARD_LABELS = ["DE_best & <b>50%", "#import", "=1+1", "../x", "_a$b$ \\input{x} [é]"]
PROBLEMS = (ProblemInfo("cec2014/f1", 10, 100_000, 100.0), ProblemInfo("cec2014/f9", 10, 100_000, 900.0))


def made_up(labels=("A", "B", "C"), problems=PROBLEMS, runs=12, parameters=None, seed=0):
    """Each algorithm is about ten times worse than the one before; the first solves some runs exactly."""
    rng = np.random.default_rng(seed)
    frames, stored = [], {}
    numbers = np.arange(runs)
    for problem in problems:
        at = np.union1d(
            at_percentages(PERCENT_2017, problem.budget), at_2022(problem.dimension, problem.budget)
        )
        for i, label in enumerate(labels):
            errors = 10.0 ** (i % 9) * np.sort(rng.lognormal(1, 1, (runs, len(at))))[:, ::-1]
            errors[: runs // 4 * (i == 0), -3:] = 0
            base = 0.0 if problem.optimum_value is None else None
            fitness = errors * (-1 if problem.maximise else 1) if base == 0 else fitness_of(errors, problem)
            error = np.nan if base == 0 else np.abs(fitness[:, -1] - problem.optimum_value)
            key = (label, problem.name, problem.dimension)
            stored["trend", *key] = Series(at, fitness, numbers)
            points = rng.uniform(size=(runs, problem.dimension))
            stored["position", *key] = Series(np.arange(problem.dimension), points, numbers)
            columns = dict(zip(("algorithm", "problem", "dimension"), key, strict=True))
            values = {
                "run": numbers,
                "fitness": fitness[:, -1],
                "error": error,
                "evaluations": problem.budget,
            }
            frames.append(pd.DataFrame(columns | values))
    return Results(
        pd.concat(frames, ignore_index=True), problems, parameters or {}, _read=lambda *key: stored.get(key)
    )


def from_finals(finals, **facts):
    """Results on one problem from {label: final errors}."""
    rows = [
        (label, "p", 2, run, np.nan, value, 10)
        for label, own in finals.items()
        for run, value in enumerate(own)
    ]
    columns = ["algorithm", "problem", "dimension", "run", "fitness", "error", "evaluations"]
    return Results(pd.DataFrame(rows, columns=columns), [ProblemInfo("p", 2, **facts)])
