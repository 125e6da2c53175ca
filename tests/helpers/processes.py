"""Runs Python in a process of its own."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path

import rfast

PACKAGE = Path(rfast.__file__).parent


def start(*args, cwd=None, **environment):
    alone = {"_RFAST_ONE_FOLDER": "1"} if "NUMBA_CACHE_DIR" in environment else {}
    return subprocess.Popen(
        [sys.executable, "-P", *args],
        env=os.environ | {"PYTHONPATH": str(PACKAGE.parent)} | alone | environment,
        cwd=cwd,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
    )


def finish(process):
    try:
        return subprocess.CompletedProcess(process.args, None, *process.communicate(timeout=300))
    finally:
        process.kill()


def python(*args, **options):
    process = start(*args, **options)
    done = finish(process)
    done.returncode = process.returncode
    return done


def script(code, **environment):
    done = python("-c", textwrap.dedent(code), **environment)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()
