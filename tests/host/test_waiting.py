"""What a person sees of a long wait, and what a log does not."""

import io
import sys
import time

import pytest

from rfast._host import progress
from rfast._jit import supervision


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.fixture
def stderr_as(monkeypatch):
    """Replaces standard error, in a process that has told nothing yet and has no patience."""
    monkeypatch.delenv("RFAST_QUIET", raising=False)
    monkeypatch.setattr(progress, "DELAY", 0.0)
    monkeypatch.setattr(progress, "_told", set())
    return lambda kind: monkeypatch.setattr(sys, "stderr", kind()) or sys.stderr


def compile_slowly():
    """Last until the notice is due, however busy the machine."""
    while progress.is_watched() and not progress._told:
        time.sleep(0.01)


@pytest.mark.parametrize(("kind", "lines"), [(Terminal, 1), (Notebook, 1), (io.StringIO, 0)])
def test_one_line_for_a_person_and_none_for_a_log(kind, lines, stderr_as):
    stream = stderr_as(kind)
    for _ in range(2):
        supervision.supervised(compile_slowly)
    assert stream.getvalue().count("\n") == stream.getvalue().count("once") == lines


def test_short_waits_and_quiet_processes_say_nothing(stderr_as, monkeypatch):
    stream = stderr_as(Terminal)
    with monkeypatch.context() as quiet:
        quiet.setenv("RFAST_QUIET", "1")
        supervision.supervised(compile_slowly)
    monkeypatch.setattr(progress, "DELAY", 1000.0)
    supervision.supervised(lambda: None)
    with progress.Progress("task") as line:
        line.show("half")
    assert not stream.getvalue()


@pytest.mark.parametrize(
    ("kind", "shown"), [(Terminal, "\rtask: half\r          \r"), (io.StringIO, "")]
)
def test_progress_clears_its_line(kind, shown, stderr_as):
    stream = stderr_as(kind)
    with progress.Progress("task") as line:
        time.sleep(0.02)
        line.show("half")
    assert stream.getvalue() == shown
