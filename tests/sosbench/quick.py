"""These tests compile hundreds of kernels and call each once or twice, so compiling is all their cost."""

from functools import cache

import jax

# The script check_suites.py compares the same values with the compiler's own settings.
_OPTIONS = {
    "xla_backend_optimization_level": 0,
    "xla_llvm_disable_expensive_passes": True,
    "xla_cpu_use_fusion_emitters": False,
    "xla_cpu_parallel_codegen_split_count": 1,
}


def _is_known(option):
    try:
        jax.jit(lambda: 0).lower().compile(option)
    except jax.errors.JaxRuntimeError:
        return False
    return True


@cache
def _known_options():
    return {name: value for name, value in _OPTIONS.items() if _is_known({name: value})}


def quick_jit(function, **settings):
    """`jax.jit` with little optimisation. JAX allows that only for the outermost one."""
    return jax.jit(function, compiler_options=_known_options(), **settings)
