"""Read the `input_data` layout that the CEC organisers have used since 2014."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np

_SHIFT_LENGTH = 100


def parse_numbers(text: bytes) -> np.ndarray:
    return np.array(text.split(), float)


def read_cec_files(
    read: Callable[[str], bytes],
    components: Mapping[int, int],
    permuted: Iterable[int],
    dimensions: Iterable[int],
    file_numbers: Mapping[int, int] | None = None,
) -> dict[str, np.ndarray]:
    """The arrays of the functions in `components`, keeping only as many components as each uses."""
    arrays = {}
    for function, count in components.items():
        number = file_numbers[function] if file_numbers else function
        rows = read(f"shift_data_{number}.txt").strip().splitlines()[:count]
        arrays[f"f{function}_shift"] = np.array([parse_numbers(row)[:_SHIFT_LENGTH] for row in rows])
        for size in dimensions:
            matrices = parse_numbers(read(f"M_{number}_D{size}.txt"))[: count * size * size]
            arrays[f"f{function}_d{size}_matrix"] = matrices.reshape(count, size, size)
            if function in permuted:
                orders = parse_numbers(read(f"shuffle_data_{number}_D{size}.txt"))[: count * size]
                arrays[f"f{function}_d{size}_permutation"] = orders.reshape(count, size).astype(np.int16) - 1
    return arrays
