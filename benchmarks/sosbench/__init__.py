"""Benchmark problems for continuous optimisation, as JAX functions that match the organisers' code."""

from sosbench.adapters import adapt
from sosbench.data.importer import add_data, imported_data
from sosbench.errors import ProblemError
from sosbench.noise import with_noise
from sosbench.problem import Problem
from sosbench.registry import functions, get, suites
from sosbench.suite import FunctionInfo, Suite, SuiteInfo

__all__ = [
    "FunctionInfo",
    "Problem",
    "ProblemError",
    "Suite",
    "SuiteInfo",
    "adapt",
    "add_data",
    "functions",
    "get",
    "imported_data",
    "suites",
    "with_noise",
]
