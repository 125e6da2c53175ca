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
loaded = []
cache._log = lambda event, path: loaded.append(path)

for name, (program, make) in WORKFLOWS.items():
    program(make())
    assert not {"numba", "llvmlite"} & sys.modules.keys(), f"{name} compiled {loaded[-3:]}"
    assert not failures.seen, failures.seen

assert loaded
assert all("precompiled" in path for path in loaded)
print(
    f"Python {platform.python_version()}, NumPy {numpy.__version__}: {len(WORKFLOWS)} workflows "
    f"loaded {len(loaded)} kernels from the wheel, and compiled none."
)
