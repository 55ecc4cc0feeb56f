"""When the CEC competitions record errors, and their budgets."""

import numpy as np

SOLVED = 1e-8
PERCENT_2013 = (1, *range(10, 101, 10))
PERCENT_2017 = (1, 2, 3, 5, *range(10, 101, 10))
CHECKPOINTS_2022 = 16
BUDGETS_2022 = {10: 200_000, 20: 1_000_000}
BUDGET_PER_DIMENSION = 10_000


def at_percentages(percentages: tuple[float, ...], budget: int) -> np.ndarray:
    return np.maximum(1, np.array(percentages) * budget // 100).astype(np.int64)


def at_2022(dimension: int, budget: int) -> np.ndarray:
    exact = float(dimension) ** (np.arange(CHECKPOINTS_2022) / 5 - 3) * budget
    # The nudge keeps 199.99999999999997 from flooring to 199.
    return np.maximum(1, np.floor(exact * (1 + 1e-12))).astype(np.int64)
