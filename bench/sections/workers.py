"""A plate under each kind of pool, by the wall clock; tensors; and `rfast.strict`."""

import importlib.util
import re
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import plate
import xarray
from harness import Race, limit_table, photograph, table, verdict
from scipy import ndimage

import rfast
from rfast import strict

RUN = "-m", "rfast", "run"


def containers():
    image = photograph(1024)
    forms = {"array": image, "xarray": xarray.DataArray(image)}
    if importlib.util.find_spec("torch"):
        forms["tensor"] = importlib.import_module("torch").from_numpy(image)

    def patched(form):
        with rfast.patch():
            return [ndimage.gaussian_filter(form, 4).shape for _ in range(20)]

    return {name: partial(patched, form) for name, form in forms.items()}


def small_calls():
    image = photograph(512)[:8, :8].copy()

    def calls(module):
        return [module.gaussian_filter(image, 1).shape for _ in range(2000)]

    def patched():
        with rfast.patch():
            return calls(ndimage)

    return {"strict": partial(calls, strict.ndimage), "patch": patched}


CONTAINERS = Race("containers", containers, rivals=())
SMALL = Race("small calls", small_calls, rivals=())
RACES = [CONTAINERS, SMALL]


def timed(*arguments):
    start = time.perf_counter()
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True)
    return time.perf_counter() - start, done


def plate_rows(path):
    plate.make(path)
    timed(*RUN, "--always", plate.__file__, path, "a loop", "2")
    for way in plate.WAYS:
        program = plate.__file__, path, way, str(plate.FIELDS)
        plain, wanted = timed(*program)
        fast, found = timed(*RUN, *program)
        assert found.stdout == wanted.stdout
        estimate = re.search(r"was ([\d.]+) times", timed(*RUN, "--report", *program)[1].stderr)[1]
        aim = 4 if way == "a loop" else 3
        gain = plain / fast
        yield [
            way,
            f"{plain:.1f}",
            f"{fast:.1f}",
            f"{gain:.1f}",
            estimate,
            f"{aim}: {verdict(gain >= aim)}",
        ]


def report(out):
    yield "### Workers, tensors and libraries"
    with tempfile.TemporaryDirectory() as folder:
        rows = list(plate_rows(str(Path(folder, "plate.npy"))))
    yield table(
        ["96 fields of 1024²", "Plain (s)", "`run` (s)", "Gain", "The report's estimate", "Aim"],
        rows,
    )
    others = [name for name in CONTAINERS.seconds if name != "array"]
    yield limit_table(
        [
            *(
                (f"{n} over an array", CONTAINERS.time(n) / CONTAINERS.time("array"), 1.1)
                for n in others
            ),
            ("A small call, strict over patched", SMALL.time("strict") / SMALL.time("patch"), 1.05),
        ]
    )
