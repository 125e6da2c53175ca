"""Draws a call of any twin. Each argument is drawn by its name, or as the twin's record says."""

import inspect
import random
from typing import Any

import numpy as np

from .._compat import originals
from .._compat.records.record import Record
from .choices import CHOICES

USUAL_TYPES = "?", "u1", "u1", "u2", "f4", "f4", "f4", "f8", "f8", "f8"
ALL_TYPES = (*USUAL_TYPES, "i2", "i4", "i8")
_KINDS = "noise", "noise", "blocks", "dots", "offset", "gaps", "signed"
_FIRST = "axes", "channel_axis", "iterations"  # other arguments depend on these
_ALWAYS = ("size",)


class RandomCall:
    """The arguments of one call. The same seed gives equal ones in new arrays."""

    def __init__(self, record: Record, seed: int, types: tuple[str, ...] = ALL_TYPES) -> None:
        strategies = record.strategies
        self.random = random.Random(seed)
        self.rng = np.random.default_rng(seed)
        self.types = types
        self.ndim = self.pick(*strategies.ndims)
        self.count = self.ndim  # of the axes that are filtered
        every = (1, 2, *(5, 9, 17, 26, 70) * 2) if self.ndim < 3 else (1, 3, *(8, 12, 26) * 2)
        sides = tuple(side for side in every if side >= strategies.smallest)
        self.shape = tuple(self.pick(*sides) for _ in range(self.ndim))
        self.dtype = np.dtype(self.pick(*self.pick(types, strategies.types or types)))
        self.kind = self.pick(*self.pick(_KINDS, strategies.kinds or _KINDS))
        self.options: dict[str, Any] = {}
        self._rules = strategies.arguments
        self.image = self.picture()
        self.first = self._draw("image") if "image" in self._rules else self.image
        _, *others = inspect.signature(originals.real(record.original)).parameters.values()
        own = inspect.signature(inspect.unwrap(record.function)).parameters
        for p in sorted(others, key=lambda p: p.name not in _FIRST):
            if p.kind is p.VAR_KEYWORD:
                self.options |= self._draw("kwargs")
            elif p.default is not p.empty and p.name not in own:
                continue  # it is of another release, and a patch falls back for it
            elif (
                p.default is p.empty or p.name in (*_ALWAYS, *strategies.always) or self.pick(0, 1)
            ):
                self.options[p.name] = self._draw(p.name)

    def _draw(self, name: str) -> Any:
        rule = self._rules.get(name) or CHOICES.get(name) or getattr(RandomCall, name)
        return rule(self) if callable(rule) else self.pick(*rule)

    def pick(self, *choices: Any) -> Any:
        """Return one of the choices."""
        return self.random.choice(choices)

    def each(self, *choices: Any) -> Any:
        """Return one choice, or one for each filtered axis."""
        return self.pick(self.pick(*choices), tuple(self.pick(*choices) for _ in range(self.count)))

    def any_type(self, *usual: Any, rare: tuple[str, ...]) -> np.dtype[Any]:
        """Return a type. Each rare one is another kernel to compile, so they can be left out."""
        return np.dtype(self.pick(*usual, *(rare if self.types == ALL_TYPES else ())))

    def awkward(self, array: Any) -> Any:
        """Return the same numbers in another byte order or layout."""
        array = array.astype(array.dtype.newbyteorder(self.pick("=", "=", "S")))
        wide = np.repeat(np.flip(array), 2, -1)
        return self.pick(array, array, np.asfortranarray(array), np.flip(wide[..., ::2]))

    def picture(self) -> Any:
        values: Any = self.rng.random(self.shape)
        if self.kind == "blocks":
            values = np.floor(3 * values)[np.ix_(*(np.arange(n) // 4 for n in self.shape))] / 2
        elif self.kind == "dots":
            values = 1.0 * (values > 0.95)
        elif self.kind == "signed" and self.dtype.kind in "if":
            values -= 0.5
        if self.dtype.kind == "f":
            if self.kind == "gaps":
                values[self.rng.random(self.shape) < 0.01] = self.pick(np.nan, np.inf)
            values += 300 * (self.kind == "offset")
        else:
            values = (
                values > 0.5 if self.dtype == bool else 200 * values + 50 * (self.kind == "offset")
            )
        return self.awkward(values.astype(self.dtype))

    def texture(self, shift: float) -> Any:
        """Return smooth waves, moved by so many pixels."""
        rng = np.random.default_rng(self.shape)
        places = np.moveaxis(np.indices(self.shape), 0, -1) + shift
        waves = np.sin(places @ rng.normal(0, 0.5, (self.ndim, 12)) + rng.uniform(0, 6, 12))
        return self.awkward((0.5 + waves.mean(axis=-1) / 2).astype(self.pick("f4", "f8")))

    def flags(self, shape: Any, share: float = 0.6) -> Any:
        return self.awkward(self.rng.random(shape) < share)

    def axes(self) -> Any:
        axes = self.random.sample(range(self.ndim), self.random.randint(1, self.ndim))
        self.count = len(axes)
        return tuple(axes)

    def channel_axis(self) -> Any:
        if self.ndim == 1:
            return None
        self.count -= 1
        return self.pick(0, self.ndim - 1)

    def axis(self) -> Any:
        return self.random.randrange(-self.ndim, self.ndim)

    def out(self) -> Any:
        dtype = self.any_type(self.dtype, self.dtype, "f8", rare=("f4", "i2", "?"))
        return self.pick(self.image, *[self.awkward(np.zeros(self.shape, dtype))] * 4)

    def output_type(self) -> Any:
        return self.any_type(self.dtype, "f8", rare=("f4", "u1", "i4", ">f8", ">u2", "?"))

    def output(self) -> Any:
        return self.pick(self.output_type(), self.out())

    def sigma(self) -> Any:
        return self.each(0.6, 1, 2.3, 7)

    def size(self) -> Any:
        return self.each(1, 2, 3, 3, 5, 6)

    def footprint(self) -> Any:
        return self.flags([self.pick(1, 2, 3, 3, 5) for _ in range(self.count)], self.pick(0.6, 1))

    def labels(self) -> Any:
        blocks = np.ix_(*(np.arange(n) // self.pick(1, 9) for n in self.shape))
        values = self.rng.integers(0, 5, self.shape)[blocks] * self.pick(1, 1, 2**28)
        return self.awkward(values.astype(self.any_type("i4", "i8", rare=("f8", "u1", "?"))))

    def index(self) -> Any:
        return self.pick(1, [1, 2, 3], [4, 0, 9, -1, 4], [2**29, 0, 2**28], [[1], [2]], range(1, 3))

    def weights(self, ndim: int = 0) -> Any:
        shape = [self.pick(1, 2, 3, 5, 13) for _ in range(ndim or self.count)]
        weights = self.rng.normal(size=shape) * self.flags(shape, self.pick(0.7, 1))
        return self.pick(
            weights, weights + np.flip(weights), weights - np.flip(weights), weights.round()
        )

    def coordinates(self) -> Any:
        points = self.rng.uniform(-1.5, 2.5, (self.ndim, 7, 9)) * np.reshape(self.shape, (-1, 1, 1))
        points = self.pick(points, np.round(points) / 2, abs(points) / 3)
        return self.awkward(points.astype(self.pick("f4", "f8", "f8", "i4")))

    def matrix(self) -> Any:
        square = np.eye(self.ndim) + self.rng.normal(0, 0.3, (self.ndim,) * 2)
        return self.pick(
            square, np.round(2 * square) / 2, np.diag(square), np.c_[square, self.shape] / 2
        )

    def inverse_map(self) -> Any:
        from skimage import transform

        matrix = np.eye(3) + self.rng.normal(0, [[0.2, 0.2, 3], [0.2, 0.2, 3], [0.002, 0.002, 0]])
        affine = transform.AffineTransform(np.r_[np.round(4 * matrix[:2]) / 4, [[0, 0, 1]]])
        return self.pick(
            matrix, affine, affine, lambda points: 0.8 * points + 1, self.coordinates()
        )

    def shift(self) -> Any:
        return self.each(0, 0.5, -2.3, 1, 40)

    def connectivity(self) -> Any:
        return self.random.randint(1, self.ndim)

    def sampling(self) -> Any:
        return self.each(1, 2, 0.3, 1.7)

    def distances(self) -> Any:
        return self.awkward(np.zeros(self.shape))

    def indices(self) -> Any:
        return self.awkward(np.zeros((self.ndim, *self.shape), "i4"))

    def output_shape(self) -> Any:
        return self.pick(self.shape, [self.pick(1, 4, 13, 40) for _ in self.shape])

    def zoom(self) -> Any:
        return self.each(0.4, 1, 1.5, 2)

    def window_size(self) -> Any:
        return self.each(1, 3, 9, 15)

    def im2(self) -> Any:
        return self.picture()

    def kernel_size(self) -> Any:
        return self.each(1, 4, 7, 30)

    def mask(self) -> Any:
        return self.flags(self.shape, 0.8)

    def kernel(self) -> Any:
        return self.rng.random((3,) * self.ndim) * 9

    scale = zoom
    block_size = window_size
