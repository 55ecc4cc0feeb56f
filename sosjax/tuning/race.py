"""Iterated racing (López-Ibáñez et al. 2016). It decides from values alone, so a replay repeats it."""

from collections.abc import Callable, Sequence

import numpy as np

from sosjax.study.configurations import Configuration
from sosjax.tuning.elimination import beaten, standing
from sosjax.tuning.schedule import Block, Schedule
from sosjax.tuning.space import Candidate, ParameterSpace

# Final values as blocks x configurations, lower being better.
Measure = Callable[[Sequence[Configuration], Sequence[Block]], np.ndarray]

_LARGEST_SHARE_FOR_THE_FINAL = 0.15


class Races:
    def __init__(
        self, space: ParameterSpace, schedule: Schedule, measure: Measure, say: Callable[[str], None]
    ) -> None:
        self._space, self._schedule, self._measure, self._say = space, schedule, measure, say
        self._depths: dict[str, int] = {}
        self._left = schedule.racing_budget

    def winner(self) -> Configuration:
        schedule, elites = self._schedule, list[Candidate]()
        entry_cost = schedule.costs[schedule.next_test(0)]
        kept_back = min(int(_LARGEST_SHARE_FOR_THE_FINAL * self._left), schedule.elites * schedule.costs[-1])
        for iteration in range(schedule.iterations):
            share = (self._left - kept_back) // (schedule.iterations - iteration)
            # Half of the share goes on first tests, and half on those that pass them.
            count = max(share, 0) // (2 * entry_cost)
            if elites:
                newcomers = self._space.near(elites, count, iteration)
            else:
                everyone = schedule.iterations == 1 and self._space.size * entry_cost <= share
                newcomers = self._space.first(self._space.size if everyone else max(count, 2))
            if not newcomers:
                continue
            field = elites + newcomers
            elites = self._race(field, max(share, len(newcomers) * entry_cost), schedule.elites)
            self._say(
                f"Race {iteration + 1} of {schedule.iterations}: {len(field):,} configurations, "
                f"{len(elites)} go on; {1 - self._left / schedule.budget:.0%} of the budget is committed."
            )
        return self._race(elites, self._left, 1)[0].configuration

    def _race(self, alive: list[Candidate], share: int, places: int) -> list[Candidate]:
        """The best `places` or fewer, best first. Earlier runs are free, and protect their candidate."""
        schedule, depth = self._schedule, 0
        proven = max(map(self._depth, alive))
        while depth < len(schedule.blocks) and len(alive) > 1 and (len(alive) > places or depth < proven):
            ahead = schedule.next_test(depth)
            if depth:
                alive = self._affordable(alive, ahead, share // 3, max(places, 2))
            cost = sum(self._cost(one, ahead) for one in alive)
            if cost > share:
                break
            share, self._left, depth = share - cost, self._left - cost, ahead
            table = self._measure([one.configuration for one in alive], schedule.blocks[:depth])
            protected = np.array([self._depth(one) > depth for one in alive])
            self._depths |= {one.configuration.key: max(self._depth(one), depth) for one in alive}
            stay = np.flatnonzero(protected | ~beaten(table, schedule.alpha))
            alive = [alive[index] for index in stay[standing(table[:, stay])]]
        return alive[:places]

    def _affordable(self, alive: list[Candidate], depth: int, allowance: int, fewest: int) -> list[Candidate]:
        """Where the test leaves more candidates than can be paid for, the worst ranked go as well."""
        kept: list[Candidate] = []
        for one in alive:
            cost = self._cost(one, depth)
            allowance -= cost
            if len(kept) < fewest or allowance >= 0 or not cost:
                kept.append(one)
        return kept

    def _depth(self, candidate: Candidate) -> int:
        return self._depths.get(candidate.configuration.key, 0)

    def _cost(self, candidate: Candidate, depth: int) -> int:
        costs = self._schedule.costs
        return max(costs[depth] - costs[self._depth(candidate)], 0)
