"""Import the organisers' files for the suites whose numbers cannot be shipped."""

import contextlib
import hashlib
import io
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from sosbench.data import store
from sosbench.data.bundle import read_bundle
from sosbench.data.cec_files import parse_numbers, read_cec_files
from sosbench.errors import ProblemError, offer

Arrays = dict[str, np.ndarray]
Files = list[tuple[str, bytes]]

_SHIFT_LENGTH = 1000
_CHECKED_BITS = 32
# The fingerprint of each shift vector, which finds it whatever file holds it.
_SHIFTS = {
    "sphere": "ec128199453f0099",
    "schwefel": "187dbfc04e0b3621",
    "rosenbrock": "ae429c809d3ac69b",
    "rastrigin": "fab092731e0f4d50",
    "griewank": "fb4730577b44b960",
    "ackley": "caa35008afd9c0ac",
    "f7": "ba80706e3e8ad8d0",
    "f8": "66d038471c1a3e4f",
    "f9": "c83a4afd47484546",
    "f10": "40c85edf11982039",
    "f11": "7ed4e97767a349b9",
    "f15": "48c417553769ff3f",
    "f19": "5c8ed63f28d0c277",
}
_CEC2008 = dict(enumerate(("sphere", "schwefel", "rosenbrock", "rastrigin", "griewank", "ackley"), 1))
_SISC2010 = (
    _CEC2008
    | {function: f"f{function}" for function in (7, 8, 9, 10, 11, 15, 19)}
    | {12: "sphere", 13: "rosenbrock", 14: "rastrigin", 16: "sphere", 17: "rosenbrock", 18: "rastrigin"}
)
_CEC2015_COMPONENTS = dict(enumerate([1] * 8 + [3, 3, 5, 5, 5, 7, 10], 1))
_FINGERPRINTS = {"cec2011": "b20ce4dfdbda44b8", "cec2015": "bc79723698faa205"}


def _fingerprint(arrays: Iterable[np.ndarray]) -> str:
    """A hash of about ten digits of each number, so that the last bit of a conversion does not count."""
    digest = hashlib.sha256()
    for array in arrays:
        parts = np.nan_to_num([array.real, array.imag], nan=0.0, posinf=-1.0).astype(float)
        mantissa, exponent = np.frexp(parts)
        rounded = np.ldexp(np.rint(np.ldexp(mantissa, _CHECKED_BITS)), exponent - _CHECKED_BITS)
        digest.update((rounded + 0.0).astype("<f8").tobytes())
    return digest.hexdigest()[:16]


def _vectors(name: str, content: bytes) -> Iterator[np.ndarray]:
    """Whatever may be a shift: a MATLAB variable `o`, a C initialiser, or a file of numbers."""
    from scipy.io.matlab import MatReadError, loadmat

    if name.endswith(".mat"):
        with contextlib.suppress(KeyError, ValueError, OSError, MatReadError, NotImplementedError):
            yield loadmat(io.BytesIO(content))["o"].astype(float).ravel()
        return
    for block in re.findall(rb"\{([^{}]*)\}", content) or [content]:
        with contextlib.suppress(ValueError):
            yield parse_numbers(block.replace(b",", b" "))


def _read_shifts(names: Mapping[int, str], files: Files) -> Arrays:
    vectors = (vector[:_SHIFT_LENGTH] for file in files for vector in _vectors(*file))
    found = {_fingerprint([vector]): vector for vector in vectors if len(vector) == _SHIFT_LENGTH}
    missing = dict.fromkeys(name for name in names.values() if _SHIFTS[name] not in found)
    if missing:
        raise ValueError(f"it has no exact copy of the shift of {', '.join(missing)}")
    return {f"f{function}_shift": found[_SHIFTS[name]][None] for function, name in names.items()}


def _read_cec2011(files: Files) -> Arrays:
    from sosbench.data.cec2011_files import read_cec2011

    return read_cec2011(dict(files))


def _read_cec2015(files: Files) -> Arrays:
    read = dict(files).__getitem__
    arrays = read_cec_files(read, _CEC2015_COMPONENTS, (6, 7, 8, 10, 13), (10, 30, 50, 100))
    for function, count in _CEC2015_COMPONENTS.items():
        if count > 1:
            arrays[f"f{function}_biases"] = parse_numbers(read(f"bias_{function}.txt"))[:count]
    return arrays


_READERS: dict[str, Callable[[Files], Arrays]] = {
    "cec2008": partial(_read_shifts, _CEC2008),
    "cec2011": _read_cec2011,
    "cec2015": _read_cec2015,
    "sisc2010": partial(_read_shifts, _SISC2010),
}


def _verified(suite: str, path: Path) -> Arrays:
    from scipy.io.matlab import MatReadError

    files = read_bundle(path)
    try:
        arrays = _READERS[suite](files)
        if (
            suite in _FINGERPRINTS
            and _fingerprint(arrays[key] for key in sorted(arrays)) != _FINGERPRINTS[suite]
        ):
            raise ValueError("its numbers differ from the organisers'")
    except (KeyError, ValueError, IndexError, OSError, EOFError, BadZipFile, MatReadError) as error:
        reason = f"{error} is missing" if isinstance(error, KeyError) else error
        raise ProblemError(
            f"{path} is not the official {suite} data: {reason}. Nothing was stored. "
            f"The data is {store.ORIGINS[suite]}."
        ) from None
    return arrays


def add_data(suite: str, path: str | os.PathLike[str]) -> Path:
    """Check the organisers' folder or archive for a suite, store its numbers, and return where they are."""
    if suite not in _READERS:
        raise ProblemError(
            f"'{suite}' has no data to import; only {', '.join(_READERS)} do. {offer(suite, _READERS)}"
        )
    arrays, target = _verified(suite, Path(path).expanduser()), store.location(suite)
    partial_file = target.with_suffix(f".{os.getpid()}.npz")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        np.savez_compressed(partial_file, allow_pickle=False, **arrays)
        partial_file.replace(target)
    except OSError as error:
        with contextlib.suppress(OSError):
            partial_file.unlink()
        raise ProblemError(
            f"Cannot write to {target.parent}: {error.strerror}. Set SOSJAX_DATA to a writable folder."
        ) from error
    return target


def imported_data() -> dict[str, Path | None]:
    """For each suite that needs the organisers' files, where they are stored, or None if they are not yet."""
    return {suite: path if (path := store.location(suite)).exists() else None for suite in _READERS}
