"""What a patch costs on small images."""

import timeit
import warnings

from harness import limit_table, photograph

import rfast
from rfast._compat.records import all_records

RACES = []
SIDES = (16, 24, 32, 48, 64, 96, 128)


def slowdown(twin, side, dtype, turns=2):
    image = (255 * photograph(512)[200 : 200 + side, 200 : 200 + side]).astype(dtype)

    def seconds():
        function = twin.original
        return min(timeit.repeat(lambda: twin.sample(function, image), number=1, repeat=4))

    plain, patched = [], []
    for _ in range(turns):  # in turns, so that a slow spell hits both alike
        plain.append(seconds())
        with rfast.patch():
            patched.append(seconds())
    return min(patched) / min(plain)


def worst(side):
    """The largest of many short readings is mostly noise, so the leading ones are taken again."""
    twins = all_records()
    calls = [(key, dtype) for key in twins for dtype in ("u1", "f8")]
    calls.sort(key=lambda call: slowdown(twins[call[0]], side, call[1]))
    return max((slowdown(twins[key], side, dtype, 30), key) for key, dtype in calls[-15:])


def report(out):
    yield "### The cost of a patch\n\nTimes over the unpatched ones."
    rows = []
    with warnings.catch_warnings(action="ignore"):
        for side in SIDES:
            ratio, key = worst(side)
            rows.append((f"The worst call at {side}², `{key}`", ratio, 1.5))
    yield limit_table(rows)
