"""Where each suite's official numbers are kept: one .npz file a suite, read an array at a time."""

import os
import zipfile
import zlib
from pathlib import Path

import numpy as np
from platformdirs import user_data_path

from sosbench.errors import ProblemError

IMPORTED = "imported"
_SUGANTHAN = "https://github.com/P-N-Suganthan"
# The suites whose numbers may not be shipped, and where their organisers publish them.
ORIGINS = {
    "cec2008": f"LSGO.CEC08.Benchmark.rar from {_SUGANTHAN}/CEC2008",
    "cec2011": f"Matlab.rar from {_SUGANTHAN}/CEC-2011--Real_World_Problems",
    "cec2015": f"cec15-c-code.zip from {_SUGANTHAN}/CEC2015-Learning-Based",
    "sisc2010": "the C code of F1-F19 from https://sci2s.ugr.es/EAMHCO",
}


def location(suite: str) -> Path:
    """The file of a suite's numbers. Imported ones are under $SOSJAX_DATA, or the user's data folder."""
    if suite not in ORIGINS:
        return Path(__file__).with_name(f"{suite}.npz")
    return Path(os.environ.get("SOSJAX_DATA") or user_data_path("sosjax", appauthor=False)) / f"{suite}.npz"


def read(suite: str, key: str) -> np.ndarray:
    """One array of a suite's official numbers."""
    path = location(suite)
    command = f"`sosjax data add {suite} PATH`"
    if suite in ORIGINS and not path.exists():
        stand_in = "" if suite == "cec2011" else " Or set instance = 1, 2, ... for a generated instance."
        raise ProblemError(
            f"The official {suite} data cannot be shipped with sosjax. Get {ORIGINS[suite]}, then run "
            f"{command} on the unpacked folder, or on a zip or tar archive.{stand_in}"
        )
    try:
        with path.open("rb") as file, np.load(file) as arrays:
            return arrays[key]
    except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        remedy = f"Run {command} again." if suite in ORIGINS else "Reinstall sosjax."
        raise ProblemError(f"The {suite} data in {path} is damaged or unreadable. {remedy}") from error
