"""A generation of any size, evaluated a piece at a time, since a proposal's width is fixed."""

from typing import Any, NamedTuple, Self

import jax.numpy as jnp
from jax import Array, lax

_BLOCK = 64


class Generation(NamedTuple):
    """The first `told` of `values` are this generation's. `key` determines its samples."""

    key: Array
    values: Array
    told: Array
    best: Array

    @classmethod
    def first(cls, key: Array, largest: int, dtype: Any) -> Self:
        values = jnp.full(-(-largest // _BLOCK) * _BLOCK, jnp.inf, dtype)
        return cls(key, values, jnp.zeros((), jnp.int32), values[0])

    def with_values(self, piece: Array) -> Self:
        values = lax.dynamic_update_slice_in_dim(self.values, piece, self.told, 0)
        return self._replace(
            values=values, told=self.told + len(piece), best=jnp.minimum(self.best, piece.min())
        )

    def renewed_if(self, complete: Array, key: Array) -> Self:
        return self._replace(
            key=jnp.where(complete, key, self.key),
            told=jnp.where(complete, 0, self.told),
            best=jnp.where(complete, jnp.inf, self.best),
        )

    def ranks(self, first: Array, count: int, size: Array) -> Array:
        """The places of `count` values from `first` among the first `size`; the work follows `size`."""
        own = lax.dynamic_slice_in_dim(self.values, first, count)[:, None]
        own_index = first + jnp.arange(count)[:, None]

        def add_block(block: Array, total: Array) -> Array:
            other = lax.dynamic_slice_in_dim(self.values, block * _BLOCK, _BLOCK)
            index = block * _BLOCK + jnp.arange(_BLOCK)
            ahead = (other < own) | ((other == own) & (index < own_index))
            return total + (ahead & (index < size)).sum(1)

        return lax.fori_loop(0, -(-size // _BLOCK), add_block, jnp.zeros(count, int))
