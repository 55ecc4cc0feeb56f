"""One small study that many tests share, so that its programs are compiled once."""

import subprocess
import sys

import h5py
import numpy as np

import sosjax

SMALL = """\
runs = 6
budget = 600
seed = 3
checkpoints = 6

[[problems]]
suite = "classic"
functions = ["sphere"]
dimensions = [3]

[[algorithms]]
name = "de"
population = 10
f = [0.5, 0.8]
"""
PROBLEM = {"suite": "classic", "functions": ["sphere"], "dimensions": [3]}
DE = {"name": "de", "population": 10, "f": [0.5, 0.8]}


def small(**changes):
    keys = {"runs": 6, "budget": 600, "seed": 3, "checkpoints": 6, "problems": [PROBLEM], "algorithms": [DE]}
    return sosjax.Study(**keys | changes)


def study_file(folder, text=SMALL):
    path = folder / "study.toml"
    path.write_text(text, encoding="utf-8")
    return path


def command(*arguments, **options):
    words = [sys.executable, "-m", "sosjax", *map(str, arguments)]
    return subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def stored_arrays(path):
    """Every array of a results file but its manifest, read with plain h5py."""
    arrays = {}
    with h5py.File(path) as file:
        file.visititems(lambda name, item: arrays.update({name: item[()]} if hasattr(item, "shape") else {}))
    del arrays["manifest"]
    return arrays


def assert_same_runs(first, second):
    np.testing.assert_equal(stored_arrays(first), stored_arrays(second))
