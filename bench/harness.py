"""What a benchmark case is, and how a section of the report is written."""

import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np
from skimage import color, data, transform, util

import rfast
from rfast._compat.records import all_records


@dataclass
class Race:
    """Calls on one input. `entrants` builds them, by name."""

    name: str
    entrants: Callable[[], dict[str, Callable]]
    aim: float | None = None  # the least speed-up over the fastest of `rivals`
    rivals: tuple[str, ...] = ("scikit-image",)
    seconds: dict[str, list[float]] = field(default_factory=dict)
    cores: dict[str, float] = field(default_factory=dict)  # processor time over the clock's

    def time(self, entrant="rfast"):
        """The median over all repeats, in seconds."""
        return float(np.median(self.seconds[entrant]))

    @property
    def speedup(self):
        return min(self.time(rival) for rival in self.rivals) / self.time()


def twin_race(label, key, aim, *args, peers=None, **options):
    """Race a twin such as "ndimage.label". Without an aim, only its own time is wanted."""
    twin = all_records()[key]
    functions = {"rfast": twin.function} | ({"original": twin.original} if aim else {})
    calls = {name: partial(f, *args, **options) for name, f in functions.items()} | (peers or {})
    return Race(f"`{twin.name}`, {label}", lambda: calls, aim, ("original",) if aim else ())


def patched_race(name, program, aim=None):
    def patched():
        with rfast.patch():
            return program()

    return Race(name, lambda: {"rfast": patched, "original": program}, aim, ("original",))


def verdict(passed):
    return "pass" if passed else "**short**"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def milliseconds(seconds):
    return f"{1e3 * seconds:.0f}" if seconds >= 0.1 else f"{1e3 * seconds:.3g}"


def race_table(races):
    """Times in ms, and the speed-up over the fastest rival beside its aim."""
    names = list(dict.fromkeys(name for race in races for name in race.seconds))
    rows = [
        [
            race.name,
            *(milliseconds(race.time(name)) if name in race.seconds else "" for name in names),
            f"{race.speedup:.1f}x" if race.rivals else "",
            f"{race.aim:g}x: {verdict(race.speedup >= race.aim)}" if race.aim else "",
        ]
        for race in races
    ]
    return table(["Case (ms)", *names, "Speed-up", "Aim"], rows)


def limit_table(rows):
    """Rows of (what, value, the most it may be)."""
    return table(
        ["Measure", "Value", "At most"],
        [
            [what, f"{value:.3g}", f"{most:g}: {verdict(value <= most)}"]
            for what, value, most in rows
        ],
    )


def peak_bytes(call, warm=True):
    """The most that a warmed call allocates, its result and Numba's buffers included."""
    if warm:
        call()
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def noise(shape, dtype=np.float32):
    values = np.random.default_rng(0).random(shape, np.float32)
    return util.img_as_ubyte(values) if dtype == np.uint8 else values.astype(dtype)


def grey(name):
    image = getattr(data, name)()
    return util.img_as_float32(color.rgb2gray(image) if image.ndim == 3 else image)


@cache
def photograph(side):
    """The cameraman, tiled so that the density of edges stays that of the original."""
    image = grey("camera")
    if side < len(image):
        return transform.resize(image, (side, side))
    return np.pad(image, (0, side - len(image)), "symmetric")
