"""The devices that can run a study, and the versions and hardware that its results depend on."""

import os
import platform
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jax

from sosjax.errors import InputError, suggest
from sosjax.version import __version__

_DEVICE_KINDS = ("cpu", "gpu", "tpu")


def find_devices(wanted: str | None = None) -> list[Any]:
    """The local devices that `wanted` names, such as `cpu`, `gpu` or `gpu:1`; by default JAX's choice."""
    if wanted is None:
        return jax.local_devices()
    kind, _, number = wanted.lower().replace("cuda", "gpu").partition(":")
    if kind not in _DEVICE_KINDS:
        raise InputError(f"Unknown device '{wanted}'. {suggest(kind, _DEVICE_KINDS)}")
    try:
        devices = jax.local_devices(backend=kind)
    except RuntimeError:
        fix = "On a machine with an NVIDIA GPU, install the `cuda` extra: pip install '.[cuda]'"
        raise InputError(
            f"JAX finds no {kind.upper()} here. {fix if kind == 'gpu' else 'Install its JAX plugin'}. "
            "To run on the processor, use --device cpu."
        ) from None
    if not number:
        return devices
    if not number.isdecimal() or int(number) >= len(devices):
        raise InputError(f"There is no device '{wanted}'; use {kind}:0 to {kind}:{len(devices) - 1}.")
    return [devices[int(number)]]


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def processor() -> dict[str, str]:
    """The processor's `model name` and instruction set `flags`, as far as the system tells."""
    facts = {"model name": platform.processor() or platform.machine(), "flags": ""}
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().split("\n\n")[0].splitlines():
            key, _, value = (part.strip() for part in line.partition(":"))
            if key in ("model name", "flags", "Features"):
                facts[key.replace("Features", "flags")] = value
    return facts


@cache
def versions() -> dict[str, str]:
    packages = {name: version(name) for name in ("jax", "jaxlib", "numpy", "optax")}
    return {"sosjax": __version__, "python": platform.python_version()} | packages


def describe(device: Any) -> dict[str, dict[str, str]]:
    """What bit-identical results depend on. The number of cores or devices is not part of it."""
    name = processor()["model name"] if device.platform == "cpu" else device.device_kind
    system = f"{platform.system()} {platform.machine()}"
    return {
        "versions": versions(),
        "hardware": {"platform": device.platform, "device": name, "system": system},
    }
