"""Input checks shared by every method. Nothing is dropped or repaired: a bad cell is refused by name."""

from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from sosstats.errors import StatisticsError

ALTERNATIVES = ("two-sided", "less", "greater")


def refuse_cells(bad: np.ndarray, name: str, complaint: str) -> None:
    """Raise for the first cell that `bad` marks."""
    if bad.any():
        index = ", ".join(map(str, np.unravel_index(np.argmax(bad), bad.shape)))
        count = int(bad.sum())
        others = f" (and {count - 1:,} more)" if count > 1 else ""
        raise StatisticsError(f"{name}{f'[{index}]' if index else ''}{others} {complaint}")


def numbers(values: ArrayLike, name: str, *, finite: bool = False) -> np.ndarray:
    """`values` as float64, with no missing cell."""
    if isinstance(values, np.ma.MaskedArray):
        refuse_cells(np.ma.getmaskarray(values), name, "is masked. Fill it in, or leave it out yourself.")
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise StatisticsError(f"{name} must be a rectangular array of numbers: {error}") from None
    refuse_cells(np.isnan(array), name, "is NaN. Remove it, or give a failed run the worst value, inf.")
    if finite:
        refuse_cells(np.isinf(array), name, "is infinite, which this method cannot use. Use a rank test.")
    return array


def sample(
    values: ArrayLike, name: str, *, least: int = 1, finite: bool = False, batched: bool = True
) -> np.ndarray:
    """Samples along the last axis, of at least `least` values each."""
    array = numbers(values, name, finite=finite)
    if not batched and array.ndim != 1:
        raise StatisticsError(f"{name} must be one list of values, not an array of shape {array.shape}.")
    if array.ndim == 0 or array.shape[-1] < least:
        raise StatisticsError(
            f"{name} needs at least {least} value{'s' * (least > 1)} along its last axis; "
            f"its shape is {array.shape}."
        )
    return array


def matrix(
    values: ArrayLike,
    name: str = "table",
    *,
    axes: tuple[str, str] = ("problems", "algorithms"),
    least: tuple[int, int] = (2, 2),
    finite: bool = False,
    batched: bool = True,
) -> np.ndarray:
    """Matrices along the last two axes."""
    array = numbers(values, name, finite=finite)
    if array.ndim < 2 or (array.ndim > 2 and not batched):
        raise StatisticsError(f"{name} must be {axes[0]} x {axes[1]}; its shape is {array.shape}.")
    for size, needed, axis in zip(array.shape[-2:], least, axes, strict=True):
        if size < needed:
            raise StatisticsError(f"This method needs {needed} or more {axis}; {name} has {size}.")
    return array


def matrix_pair(
    a: ArrayLike, b: ArrayLike, columns: str, *, least: int, finite: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Two problems x `columns` matrices of one shape, with at least `least` columns."""
    first, second = (
        matrix(values, name, axes=("problems", columns), least=(1, least), finite=finite, batched=False)
        for name, values in (("a", a), ("b", b))
    )
    if first.shape != second.shape:
        raise StatisticsError(f"a and b must have one shape; got {first.shape} and {second.shape}.")
    return first, second


def batch_shape(*samples: np.ndarray) -> tuple[int, ...]:
    """The shape that the leading axes of `samples` broadcast to."""
    try:
        return np.broadcast_shapes(*(values.shape[:-1] for values in samples))
    except ValueError:
        shapes = " and ".join(str(values.shape) for values in samples)
        raise StatisticsError(f"Shapes {shapes} do not match; runs go along the last axis.") from None


def broadcast(*samples: np.ndarray) -> list[np.ndarray]:
    """The samples with the same leading axes; each keeps its own length."""
    shape = batch_shape(*samples)
    return [np.broadcast_to(values, (*shape, values.shape[-1])) for values in samples]


def differences(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Paired a - b, where two equal infinities are a tie."""
    if a.shape[-1] != b.shape[-1]:
        raise StatisticsError(f"Paired samples must be as long; a has {a.shape[-1]} and b {b.shape[-1]}.")
    batch_shape(a, b)
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(a == b, 0.0, a - b)


def costs(values: np.ndarray, maximise: bool, threshold: float | None = None) -> np.ndarray:
    """Values where lower is better, with errors up to `threshold` counted as 0."""
    values = thresholded(values, maximise, threshold)
    return -values if maximise else values


def thresholded(values: np.ndarray, maximise: bool, threshold: float | None) -> np.ndarray:
    """The values in their own direction, with errors up to `threshold` counted as 0."""
    if threshold is None:
        return values
    if maximise:
        raise StatisticsError("A threshold applies to errors, which are minimised. Drop it or `maximise`.")
    return np.where(values <= non_negative(threshold, "threshold"), 0.0, values)


def sample_pair(
    a: ArrayLike, b: ArrayLike, maximise: bool, threshold: float | None, *, batched: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    """Two samples in their own direction, with errors up to `threshold` counted as 0."""
    first, second = sample(a, "a", batched=batched), sample(b, "b", batched=batched)
    return thresholded(first, maximise, threshold), thresholded(second, maximise, threshold)


def reference_and_others(reference: int | None, ranks: np.ndarray) -> tuple[int, np.ndarray]:
    """The reference's column, by default that of the lowest rank, and the other columns."""
    chosen = int(ranks.argmin()) if reference is None else whole(reference, "reference", 0, len(ranks) - 1)
    return chosen, np.delete(np.arange(len(ranks)), chosen)


def level(value: float, name: str = "alpha") -> float:
    if not 0 < value < 1:
        raise StatisticsError(f"{name} must lie between 0 and 1, such as 0.05; got {value}.")
    return value


def non_negative(value: float, name: str) -> float:
    if not 0 <= value < np.inf:
        raise StatisticsError(f"{name} must be a finite number, 0 or more; got {value}.")
    return value


def whole(value: int, name: str, least: int = 1, most: float = np.inf) -> int:
    if not isinstance(value, Integral) or not least <= value <= most:
        span = f"{least:,} or more" if most == np.inf else f"from {least:,} to {most:,}"
        raise StatisticsError(f"{name} must be a whole number, {span}; got {value!r}.")
    return int(value)


def probabilities(values: ArrayLike, name: str) -> np.ndarray:
    array = numbers(values, name)
    refuse_cells((array < 0) | (array > 1), name, "lies outside [0, 1].")
    return array


def generator(seed: int) -> np.random.Generator:
    return np.random.default_rng(whole(seed, "seed", 0))


def choice(value: str, name: str, choices: Iterable[str]) -> str:
    names = list(choices)
    if value not in names:
        nearest = get_close_matches(str(value).lower(), names, n=1)
        hint = f"Did you mean '{nearest[0]}'? " if nearest else ""
        raise StatisticsError(f"Unknown {name} '{value}'. {hint}Choose from: {', '.join(names)}.")
    return value
