"""Economic dispatch: meet a demand for power at least cost, with constraints as penalties."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from sosbench.data.source import Source
from sosbench.fastmath import sin
from sosbench.library.combine import add
from sosbench.library.formula import Formula, Step, bind, chain
from sosbench.library.table import Landscape
from sosbench.library.transforms import column, product, rotate, round_half_away, scale, shift, total

_HOURS = 24


class Penalties(NamedTuple):
    """The organisers' weights."""

    balance: float
    capacity: float
    ramp: float = 0
    zones: float = 0


def _to_four_places(x: Array) -> Array:
    return round_half_away(x * 10_000) / 10_000


def _by_hour(units: int, x: Array) -> Array:
    """(units, hours, points)."""
    return x.reshape(-1, units, x.shape[-1]).swapaxes(0, 1)


def _excess(lower: Any, upper: Any, x: Array) -> Array:
    """The organisers count each violation twice."""
    return 2 * total(jnp.maximum(column(lower, x) - x, 0) + jnp.maximum(x - column(upper, x), 0))


def _within_zones(zones: Array, x: Array) -> Array:
    """`zones` has a row per unit of (lower, upper) pairs."""
    depths = [
        jnp.minimum(x - column(lower, x), column(upper, x) - x)
        for lower, upper in zip(zones.T[::2], zones.T[1::2], strict=True)
    ]
    return total(total(jnp.maximum(jnp.stack(depths), 0)))


def _fuel(table: Array, x: Array) -> Array:
    least, _, a, b, c, e, f = (column(values, x) for values in table.T)
    return total((a * x + b) * x + c + jnp.abs(e * sin(f * (least - x))))


def _imbalance(demand: Array, losses: tuple[Array, Array, Array] | None, x: Array) -> Array:
    shortfall = demand[:, None] - total(x)
    if losses is not None:
        quadratic, linear, constant = losses
        shortfall += _to_four_places(total(x * product(quadratic, x)) + product(linear, x) + constant)
    return jnp.abs(shortfall)


def _hourly_ramps(table: Array, rises: Array, falls: Array, x: Array) -> Array:
    before = x[:, :-1]
    lower = jnp.maximum(column(table[:, 0], x), before - column(falls, x))
    upper = jnp.minimum(column(table[:, 1], x), before + column(rises, x))
    return jnp.pad(_excess(lower, upper, x[:, 1:]), ((1, 0), (0, 0)))


def _weighted(weight: float, *function: Any) -> Formula:
    return chain(bind(*function), scale(weight))


def _tables(source: Source, penalties: Penalties) -> tuple[np.ndarray, np.ndarray]:
    """A row per unit: (least, most, a, b, c, e, f), and (start, rise, fall, prohibited zones...)."""
    given = source.stored("Data1")
    costs = np.pad(given, ((0, 0), (0, 7 - given.shape[1])))
    limits = source.stored("Data2") if penalties.ramp else np.empty((len(costs), 0))
    if source.function == 17:
        # This system lists its coefficients in reverse, and its valves and zones apart.
        valves, zones = source.stored("Data3"), source.stored("Data4")
        costs[:, 2:5] = given[:, 4:1:-1]
        costs[valves[:, 0].astype(int) - 1, 5:] = valves[:, 1:]
        limits = np.pad(limits, ((0, 0), (0, zones.shape[1] - 1)))
        limits[zones[:, 0].astype(int) - 1, 3:] = zones[:, 1:]
    return costs, limits


def _losses(source: Source) -> tuple[np.ndarray, ...] | None:
    if source.function == 11:
        return source.stored("B1"), np.zeros(5), np.zeros(1)
    if source.function in (13, 15):
        return source.stored("B1"), source.stored("B2").ravel(), source.stored("B3").ravel()
    return None


def thermal(penalties: Penalties, source: Source) -> Landscape:
    """The variables are each unit's output, hour by hour. A static problem has one hour."""
    (costs, limits), demand = _tables(source, penalties), source.stored("Power_Demand").ravel()
    least, most = costs.T[:2]
    parts: list[Step] = [
        bind(_fuel, costs),
        _weighted(penalties.balance, _imbalance, demand, _losses(source)),
        _weighted(penalties.capacity, _excess, least, most),
    ]
    if source.function == 17:
        # A slip in the organisers' code counts any excess over capacity once for every unit.
        parts.append(_weighted(penalties.capacity * (len(costs) - 1), _excess, -np.inf, most))
    if len(demand) > 1:
        parts.append(_weighted(penalties.ramp, _hourly_ramps, costs, *limits.T[1:3]))
    elif penalties.ramp:
        start, rise, fall = limits.T[:3]
        parts.append(
            _weighted(
                penalties.ramp, _excess, np.maximum(least, start - fall), np.minimum(most, start + rise)
            )
        )
    if penalties.zones:
        parts.append(_weighted(penalties.zones, _within_zones, limits[:, 3:]))
    function = chain(_to_four_places, bind(_by_hour, len(costs)), add(*parts), total)
    return Landscape(function, bounds=(np.tile(least, len(demand)), np.tile(most, len(demand))))


def _hydrothermal_cost(volumes: Step, coefficients: Array, demand: Array, limits: Array, x: Array) -> Array:
    units = len(coefficients)
    q, v = _by_hour(units, x), _by_hour(units, volumes(x))
    c1, c2, c3, c4, c5, c6 = (column(values, q) for values in coefficients.T)
    hydro = jnp.maximum(c1 * v * v + c2 * q * q + c3 * v * q + c4 * v + c5 * q + c6, 0)
    steam = demand[:, None] - total(hydro)
    # The organisers' code counts the hydro capacity twice, and the thermal capacity not at all.
    penalty = (
        2e4 * _excess(limits[0], limits[1], hydro)
        + 1e4 * _excess(limits[2], limits[3], q)
        + 1e5 * _excess(limits[4], limits[5], v)
    )
    left_over = total(jnp.abs(v[:, -1] - limits[6][:, None]))
    return total(5000 + 19.2 * steam + 0.002 * steam**2 + penalty) + 1e6 * left_over


def hydrothermal(source: Source) -> Landscape:
    """The variables are the discharges of four reservoirs in a cascade, hour by hour."""
    names = ("PHmin", "PHmax", "Qmin", "Qmax", "Vmin", "Vmax", "V_Final")
    limits = np.vstack([source.stored(name) for name in names])
    delays, upstream = (source.stored(name).ravel().astype(int) for name in ("Delay_Time", "No_of_Upstreams"))
    units = len(delays)
    gain = -np.eye(_HOURS * units).reshape(_HOURS, units, _HOURS, units)
    for unit in range(units):
        for above in range(unit - upstream[unit], unit):
            gain[:, unit, :, above] += np.eye(_HOURS, k=-delays[above])
    natural = source.stored("V_Initial") + source.stored("Inflow_Rate").T.cumsum(axis=0)
    volumes = chain(rotate(gain.cumsum(axis=0).reshape(_HOURS * units, -1)), shift(-natural.ravel()))
    parts = [
        bind(
            _hydrothermal_cost,
            volumes,
            source.stored("C_Coefficients"),
            source.stored("Power_Demand").ravel(),
            limits,
        )
    ]
    if source.function == 19:
        zones = source.stored("Prohibited_Operating_Zones_POZ").T
        parts.append(chain(bind(_by_hour, units), _weighted(1e5, _within_zones, zones), total))
    lower, upper = np.tile(limits[2:4], _HOURS)
    return Landscape(chain(_to_four_places, add(*parts)), bounds=(lower, upper))
