"""What a suite is: its description, its list of functions, and a way to build each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sosbench.problem import Problem


@dataclass(frozen=True, kw_only=True)
class FunctionInfo:
    """One function of a suite. A field is None where it is unknown or depends on dimension or instance.

    `dimension` is set where the function has only one. `bounds` is (lower, upper), the extremes over all
    coordinates.
    """

    id: int | str
    title: str
    category: str = "other"
    separable: bool = False
    multimodal: bool = True
    bounds: tuple[float, float] | None = None
    optimum_value: float | None = None
    dimension: int | None = None
    noisy: bool = False


@dataclass(frozen=True, kw_only=True)
class SuiteInfo:
    """One suite. `dimensions` are those of its official data, or None where there is no such list."""

    name: str
    title: str
    dimensions: tuple[int, ...] | None
    function_count: int
    data_source: str


@dataclass(frozen=True, kw_only=True)
class Suite:
    """A suite, as an entry point in the group `sosbench.suites` provides it.

    `build(function_id, dimension, **options)` is given those of `instance`, `rotated`, `noise` and
    `bounds` that the caller changed from their defaults. Any that is not in `options` is refused first.
    """

    title: str
    functions: Sequence[FunctionInfo]
    build: Callable[..., Problem]
    dimensions: tuple[int, ...] | None = None
    data_source: str = "none needed"
    options: tuple[str, ...] = ()


def label(function_id: int | str) -> str:
    """A function's part of a problem name: "f9" for 9, and a name as it is."""
    return f"f{function_id}" if isinstance(function_id, int) else function_id
