"""A race's settings with every default filled in, and the order and cost of its runs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sosjax.study import limits
from sosjax.study.designs import generator
from sosjax.study.model import Study, Tuning
from sosjax.tuning.space import ParameterSpace

_SHARE_OF_THE_GRID = 10  # the default budget is a tenth of the grid's evaluations ...
_RUNS_IN_A_SMALL_RACE = 300  # ... but a small or endless grid gets this many runs
_USUAL_MOST_RUNS = 50
_FEWEST_FRESH_RUNS, _USUAL_FRESH_RUNS = 8, 30  # on all problems together
_LARGEST_SHARE_FOR_CONFIRMING = 0.2

Block = tuple[int, int]  # a problem and a run number; ranks are taken within one


@dataclass(frozen=True)
class Schedule:
    """`order` is the problems' order within a round, and `run_costs` the budget of a run on each."""

    budget: int
    iterations: int
    elites: int
    first_test: int
    alpha: float
    most_runs: int
    confirmation_runs: int
    order: tuple[int, ...]
    run_costs: tuple[int, ...]

    @classmethod
    def of(
        cls, study: Study, space: ParameterSpace, run_costs: Sequence[int], budget: int | None
    ) -> "Schedule":
        wanted, problems, round_cost = study.tuning or Tuning(), len(run_costs), sum(run_costs)
        given = budget or wanted.budget
        grid_cost = space.listed * study.runs * round_cost
        small = _RUNS_IN_A_SMALL_RACE * round_cost // problems
        budget = given or max(grid_cost // _SHARE_OF_THE_GRID, min(small, grid_cost or small))
        affordable = int(_LARGEST_SHARE_FOR_CONFIRMING * budget / (2 * round_cost))
        fewest, usual = (math.ceil(runs / problems) for runs in (_FEWEST_FRESH_RUNS, _USUAL_FRESH_RUNS))
        fresh = wanted.confirmation_runs or min(max(affordable, fewest), usual)
        most_runs = wanted.most_runs or max(study.runs, _USUAL_MOST_RUNS)
        with study._source.at("tuning"):
            limits.check_count(
                "runs of one configuration", (most_runs + fresh) * problems, 10**6, "use fewer"
            )
        # Enough for a first test of a few candidates, even if it needs a whole round.
        entry_cost = max(run_costs) * _in_rounds(wanted.first_test, problems)
        if given is None:
            budget = max(budget, 2 * fresh * round_cost + 2 * min(space.size, 8) * entry_cost)
        elif budget < (least := 2 * fresh * round_cost + 2 * entry_cost):
            raise study._source.error(
                ("tuning",),
                f"a budget of {budget:,} evaluations cannot pay for a race and its confirmation. It counts "
                f"all runs together; raise it to at least {least:,}, and far more for a useful race.",
            )
        depth = 2 + int(math.log2(max(space.parameters, 1)))  # as in irace
        entries = (budget - 2 * fresh * round_cost) // (2 * entry_cost)
        iterations = wanted.iterations or (1 if space.size <= entries else depth + 1)
        return cls(
            budget=budget,
            iterations=max(1, min(iterations, entries // (2 * depth))),
            elites=depth + 1,
            first_test=wanted.first_test,
            alpha=wanted.alpha,
            most_runs=most_runs,
            confirmation_runs=fresh,
            order=tuple(generator(study.seed, 2).permutation(problems).tolist()),
            run_costs=tuple(run_costs),
        )

    @cached_property
    def blocks(self) -> list[Block]:
        return [(problem, run) for run in range(self.most_runs) for problem in self.order]

    @property
    def fresh_blocks(self) -> list[Block]:
        """Run numbers that no race uses, and so seeds that chose nothing."""
        return [(p, self.most_runs + run) for run in range(self.confirmation_runs) for p in self.order]

    @cached_property
    def costs(self) -> list[int]:
        """What one candidate spends on the first 0, 1, 2, ... blocks."""
        return np.cumsum([0, *(self.run_costs[problem] for problem, _ in self.blocks)], dtype=object).tolist()

    @property
    def racing_budget(self) -> int:
        return self.budget - 2 * self.confirmation_runs * sum(self.run_costs)

    def next_test(self, depth: int) -> int:
        """The number of blocks at the test after the one at `depth`; batches grow as a race goes on."""
        wanted = depth + max(1, depth // 3) if depth else self.first_test
        return min(_in_rounds(wanted, len(self.order)), len(self.blocks))


def _in_rounds(blocks: int, problems: int) -> int:
    """After the first round, problems weigh equally in every test."""
    return blocks if blocks < problems else math.ceil(blocks / problems) * problems
