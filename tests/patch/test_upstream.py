"""The tests that SciPy installs pass under a patch, with their small images reaching the twins."""

import os
import re

import pytest
from helpers.processes import python

CODE = """
import sys, pytest, rfast
from scipy import ndimage
from scipy._lib import _array_api
from rfast._compat import failures
from rfast._patch import router, state

served, in_rows = [], router._in_rows
router._in_rows = lambda *args: served.append(1) or in_rows(*args)
with rfast.patch(), state.serving_all():
    # SciPy's tests look each function up in this table.
    table = getattr(_array_api, "xp_capabilities_table", {})
    for function in vars(ndimage).values():
        if getattr(function, "original", None) in table:
            table[function] = table[function.original]
    status = pytest.main(["-q", "-p", "no:cacheprovider", "-m", "not slow", *sys.argv[1:]])
print(len(served), "served; failures:", failures.seen)
sys.exit(status)
"""


@pytest.mark.slow
@pytest.mark.parametrize("subject", ["filters", "interpolation", "measurements", "morphology"])
def test_scipys_own(subject, tmp_path):
    module = f"scipy.ndimage.tests.test_{subject}"
    done = python("-c", CODE, "-c", os.devnull, "--pyargs", module, cwd=tmp_path)
    assert done.returncode == 0, done.stdout[-4000:]
    assert int(re.search(r"(\d+) served; failures: \[\]", done.stdout)[1]) > 100
