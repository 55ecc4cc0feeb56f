"""The JAX settings under which the engine traces. They hold for one thread, and only for the while."""

from collections.abc import Iterator
from contextlib import contextmanager

import jax


@contextmanager
def full_precision() -> Iterator[None]:
    # Without "highest", a GPU multiplies float32 matrices with a 10-bit mantissa.
    with jax.enable_x64(True), jax.default_matmul_precision("highest"):
        yield
