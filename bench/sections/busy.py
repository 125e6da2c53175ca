"""Patched calls beside processes that keep the cores busy."""

import contextlib
import subprocess
import sys
import time

from harness import photograph, table, verdict
from scipy import ndimage

import rfast

RACES = []
CALLS = {
    "gaussian_filter": lambda image, labels: ndimage.gaussian_filter(image, 2),
    "uniform_filter": lambda image, labels: ndimage.uniform_filter(image, 5),
    "label": lambda image, labels: ndimage.label(labels),
    "find_objects": lambda image, labels: ndimage.find_objects(labels),
    "binary_erosion": lambda image, labels: ndimage.binary_erosion(labels),
}
SIDES = 256, 600, 1024


@contextlib.contextmanager
def neighbours(count):
    processes = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(count)]
    try:
        yield
    finally:
        for process in processes:
            process.kill()
            process.wait()


def ratio(call, side):
    """Return the mean time over the original's. A median would hide the calls that stall."""
    image = photograph(side)
    labels = ndimage.label(ndimage.gaussian_filter(image, 2) > 0.5)[0]
    seconds = {rfast.patch: 0.0, contextlib.nullcontext: 0.0}
    for _ in range(10):
        for context in seconds:
            with context():
                call(image, labels)
                start = time.perf_counter()
                for _ in range(8):
                    call(image, labels)
                seconds[context] += time.perf_counter() - start
    return seconds[rfast.patch] / seconds[contextlib.nullcontext]


def report(out):
    yield f"### On a busy machine\n\nThe patched time over the original's, at sides of {SIDES}."
    rows = {name: [f"`{name}`"] for name in CALLS}
    for count in (0, 1, 2):
        with neighbours(count):
            for name, call in CALLS.items():
                ratios = [ratio(call, side) for side in SIDES]
                cell = ", ".join(f"{value:.2f}" for value in ratios)
                rows[name].append(f"{cell}: {verdict(max(ratios) <= 1)}")
    yield table(["Function", "Idle", "Beside one busy process", "Beside two"], rows.values())
