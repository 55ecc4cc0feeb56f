"""The runs still to do, handed out as chunks so that each worker stays with one program."""

from collections import deque
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sosjax.engine import tiling
from sosjax.engine.chunks import Chunk
from sosjax.engine.job import Job, Tile
from sosjax.engine.seeds import run_seeds
from sosjax.study.plan import Plan


@dataclass(eq=False)
class Group:
    """The runs of one family on one problem. `cells` lists those left, as member * runs + run."""

    problem: int
    family: np.ndarray
    job: Job
    lanes: int
    cells: np.ndarray


class Ticket(NamedTuple):
    """Which runs a chunk holds."""

    group: Group
    configurations: np.ndarray
    runs: np.ndarray


def keep_share(plan: Plan, wanted: Sequence[np.ndarray], index: int, count: int) -> None:
    """Clear from `wanted` all but share `index` of `count`: every count-th tile, alike on any machine."""
    dealt = 0
    for mask, goal in zip(wanted, plan.goals, strict=True):
        for family in plan.families:
            lanes = plan.study.tile or tiling.cpu_lanes(plan.job(family, goal))
            tiles = dealt + np.arange(len(family) * mask.shape[1]) // lanes
            mask[family] &= (tiles % count == index).reshape(len(family), -1)
            dealt = int(tiles[-1]) + 1


def groups(
    plan: Plan, wanted: Sequence[np.ndarray], platform: str, stored_tiles: Sequence[np.ndarray] | None = None
) -> Iterator[Group]:
    """`wanted` marks runs, by problem. An accelerator keeps the tile sizes that earlier runs used."""
    for family in plan.families:
        for problem, (mask, goal) in enumerate(zip(wanted, plan.goals, strict=True)):
            cells = np.flatnonzero(mask[family]).astype(np.int32)
            if not len(cells):
                continue
            job = plan.job(family, goal)
            if platform == "cpu":
                lanes = tiling.cpu_lanes(job)
            else:
                stored = int(stored_tiles[problem][family].max()) if stored_tiles else 0
                lanes = stored or tiling.accelerator_lanes(job, len(family) * mask.shape[1])
            yield Group(problem, family, job, plan.study.tile or lanes, cells)


class Queue:
    """A worker takes a group of its own, so compilations overlap; at the end it helps with the others."""

    def __init__(self, plan: Plan, groups: Iterator[Group], chunk_seconds: float) -> None:
        self._plan, self._untouched, self._chunk_seconds = plan, groups, chunk_seconds
        self._open: deque[Group] = deque()
        self._own: dict[Hashable, Group] = {}

    def take(self, worker: Hashable, workers: int) -> tuple[Ticket, Chunk] | None:
        group = self._group_for(worker)
        if group is None:
            return None
        fair_share = max(1, len(group.cells) // (group.lanes * workers))
        tiles = min(tiling.tiles_per_chunk(group.job, group.lanes, self._chunk_seconds), fair_share)
        cells, group.cells = np.split(group.cells, [tiles * group.lanes])
        if not len(group.cells):
            self._open.remove(group)
        study, problem = self._plan.study, group.job.problem
        members, runs = np.divmod(cells, study.runs)
        chosen = [self._plan.configurations[index] for index in group.family[members]]
        keys = zip((one.key for one in chosen), runs.tolist(), strict=True)
        seeds = run_seeds(study.seed, problem.name, problem.dimension, keys, study.initial_populations)
        chunk = Chunk(group.job, Tile([one.algorithm for one in chosen], seeds), group.lanes)
        return Ticket(group, group.family[members], runs), chunk

    def _group_for(self, worker: Hashable) -> Group | None:
        group = self._own.get(worker)
        if group is None or not len(group.cells):
            group = next(self._untouched, None)
            if group is not None:
                self._open.append(group)
            elif self._open:
                group = self._open[0]
                self._open.rotate(-1)
            else:
                return None
            self._own[worker] = group
        return group
