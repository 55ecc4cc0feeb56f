"""Expanding a transmission network, and pricing the use of one. Both use the DC load flow."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from sosbench.data.source import Source
from sosbench.library.formula import bind
from sosbench.library.functions import sphere
from sosbench.library.table import Landscape
from sosbench.library.transforms import column, product, total

_EARTHED = 1e7
_BASE_POWER = 100


def _incidence(ends: np.ndarray, buses: int) -> np.ndarray:
    """A row per line: 1 at the bus it leaves and -1 at the bus it reaches."""
    leaves, reaches = np.eye(buses)[ends.T.astype(int) - 1]
    return leaves - reaches


def _expansion_cost(lines: Array, incidence: Array, existing: Array, injections: Array, x: Array) -> Array:
    reactance, capacity, price = (column(values, x) for values in lines.T)
    # The organisers' code fails at x = 0, which here picks the first candidate.
    choices = jnp.clip(jnp.ceil(x), 1, len(lines) - existing.sum())
    numbers = column(jnp.cumsum(1 - existing) * (1 - existing), x)
    built = total((choices[:, None] == numbers).astype(x.dtype))
    count = built + column(existing, x)
    admittance = product(incidence.T[:, None] * incidence.T, count / reactance).at[0, 0].set(_EARTHED)
    angles = jnp.linalg.solve(jnp.moveaxis(admittance, -1, 0), injections[None, :, None])[..., 0].T
    overload = jnp.maximum(jnp.abs(product(incidence, angles)) / reactance - capacity, 0)
    return 30 + total(built * price + 5000 * count * overload + 1000 * (built > 3).astype(x.dtype))


def network_expansion(source: Source) -> Landscape:
    """Each variable, rounded up, is the number of a candidate line to build."""
    old, candidates = source.stored("Linedata"), source.stored("Candidate")
    table = np.vstack([old, candidates])
    existing = (np.arange(len(table)) < len(old)).astype(float)
    lines = table[:, [3, 5, 6]]
    lines[: len(old), 2] = 0
    injections = (source.stored("Pgen") - source.stored("Pload")).ravel()
    return Landscape(
        bind(_expansion_cost, lines, _incidence(table[:, 1:3], len(injections)), existing, injections)
    )


def _pricing_cost(
    usage: Array, contracted: Array, costs: Array, parties: Array, free: Array, rates: Array, x: Array
) -> Array:
    line_price = column(costs, x) / (product(usage, jnp.abs(x)) + column(contracted, x))
    charges = product(parties, x * product(usage.T, line_price))
    imbalance = total(jnp.abs(product(parties, x) - column(free, x)))
    return sphere(charges / column(free, x) - column(rates, x)) + 5e5 * imbalance


def transmission_pricing(source: Source) -> Landscape:
    """Each variable is the power that one generator sells to one load, beyond their fixed contract."""
    buses, lines = source.stored("bus_spec"), source.stored("linedata")
    supply, demand = buses[:, 6] / _BASE_POWER, buses[:, 4] / _BASE_POWER
    generators, loads = np.flatnonzero(supply), np.flatnonzero(demand)
    supply, demand, contracts = supply[generators], demand[loads], source.stored("BT")

    reactance, incidence = lines[:, 2].imag, _incidence(lines[:, :2].real, len(buses))
    impedance = np.zeros((len(buses), len(buses)))
    impedance[1:, 1:] = np.linalg.inv((incidence.T / reactance @ incidence)[1:, 1:])
    flow = incidence @ impedance / reactance[:, None]
    usage = np.abs(flow[:, generators, None] - flow[:, None, loads]).reshape(len(lines), -1)

    parties = np.vstack(
        [np.repeat(np.eye(len(generators)), len(loads), axis=1), np.tile(np.eye(len(loads)), len(generators))]
    )
    free = np.concatenate([supply, demand]) - parties @ contracts.ravel()
    rates = np.hstack([source.stored("Rg"), source.stored("Rd")]).ravel()
    cost = bind(
        _pricing_cost,
        usage,
        usage @ contracts.ravel(),
        100 * reactance / reactance.sum(),
        parties,
        free,
        rates,
    )
    upper = (np.minimum(supply[:, None], demand) - contracts).ravel()
    return Landscape(cost, bounds=(np.zeros_like(upper), upper))
