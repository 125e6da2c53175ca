import os
import signal

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from rfast._compat import failures, originals
from rfast._patch import state

pytest.register_assert_rewrite("helpers")
state.serves_all = True  # the tests' images are small, and must still reach the twins

# Workers inherit this. BLAS's waiting threads would otherwise starve them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def quiet_libraries():
    """In the processes that tests start, other libraries would warn of their encodings."""
    os.environ.pop("PYTHONWARNDEFAULTENCODING", None)


@pytest.fixture(scope="session", autouse=True)
def interruptible():
    """A shell's background job starts with Ctrl-C ignored, and some tests press it."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def nothing_fails_under_a_patch():
    """The original would serve such a call, and the comparison would then pass."""
    yield
    seen = failures.seen.copy()
    failures.seen.clear()
    assert not seen


@pytest.fixture(autouse=True)
def twins_serve(request):
    """An original that is compared with itself proves nothing, so a test must expect each one."""
    expected = [text for mark in request.node.iter_markers("falls_back") for text in mark.args]
    with originals.watch() as reasons:
        yield
    assert not {reason for reason in reasons if not any(text in reason for text in expected)}


@pytest.fixture
def rng():
    return np.random.default_rng(0)
