"""Runs the workflows under a patch, and fails if any of them needs the compiler."""

import platform
import sys
import warnings

import numpy
from workflows import WORKFLOWS

import rfast
from rfast._compat import failures
from rfast._jit import cache

assert "site-packages" in rfast.__file__
warnings.simplefilter("ignore")

for name, (program, make) in WORKFLOWS.items():
    program(make())
    assert not {"numba", "llvmlite"} & sys.modules.keys(), f"{name} needed the compiler"
    assert not failures.seen, failures.seen

assert cache.used
assert all("precompiled" in path for path in cache.used)
print(
    f"Python {platform.python_version()}, NumPy {numpy.__version__}: {len(WORKFLOWS)} workflows "
    f"loaded {len(cache.used)} kernels from the wheel, and compiled none."
)
