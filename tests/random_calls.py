"""Draws a call of any twin. Arguments are drawn by name, so a new name must be added here."""

import inspect
import random

import numpy as np
from oracles import MODES
from skimage import transform

TYPES = ["?", "u1", "u1", "u2", "i2", "i4", "i8", "f4", "f4", "f4", "f8", "f8", "f8"]
SPLINE_MODES = [*MODES, "grid-constant", "grid-wrap"]
NUMPY_MODES = ["reflect", "symmetric", "edge", "wrap", "constant"]
PLANES = "canny gabor shape_index corner_"
MASKS = "binary distance ndimage.label measure.label remove_small"
RANKS = "median rank percentile"
RESAMPLERS = "zoom spline_filter map_coordinates affine_transform ndimage.shift ndimage.rotate"
ALWAYS = "size", "data_range", "patch_distance", "num_warp"


class Call:
    """The arguments of one call. The same seed gives equal ones in new arrays."""

    def __init__(self, key, twin, seed):
        self.key, self.random, self.rng = key, random.Random(seed), np.random.default_rng(seed)
        self.ndim = 2 if self.is_among(PLANES) else self.pick(1, 2, 2, 2, 3)
        sides = (1, 2, 5, 9, 17, 26, 70) if self.ndim < 3 else (1, 3, 8, 12, 26)
        self.shape = tuple(self.pick(*sides, *sides[2:]) for _ in range(self.ndim))
        self.dtype = np.dtype(self.pick(*TYPES))
        self.kind = self.pick("noise", "noise", "blocks", "dots", "offset", "gaps", "signed")
        if self.is_among(MASKS):
            self.kind, self.dtype = (
                self.pick(self.kind, "blocks", "blocks"),
                np.dtype(self.pick(self.dtype, "?")),
            )
        if ".rank." in key:
            self.dtype = np.dtype(self.pick(self.dtype, "u1", "u2"))
        self.image = self.picture()
        self.count, self.options = self.ndim, {}
        first, *others = inspect.signature(twin.original).parameters.values()
        self.first = [self.picture() for _ in range(3)] if "elems" in first.name else self.image
        for p in sorted(others, key=lambda p: p.name not in ("axes", "channel_axis", "iterations")):
            draw = getattr(self, "result_type" if p.name == "dtype" else p.name)
            is_slow = p.name == "radius" and p.default == 100  # a ball of eight million samples
            if p.default is p.empty or self.pick(True, False) or p.name in ALWAYS or is_slow:
                self.options |= draw() if p.kind is p.VAR_KEYWORD else {p.name: draw()}

    def is_among(self, names):
        return any(name in self.key for name in names.split())

    def pick(self, *choices):
        return self.random.choice(choices)

    def each(self, *choices):
        return self.pick(self.pick(*choices), tuple(self.pick(*choices) for _ in range(self.count)))

    def awkward(self, array):
        """Return the same numbers in another byte order or layout."""
        array = array.astype(array.dtype.newbyteorder(self.pick("=", "=", "S")))
        wide = np.repeat(np.flip(array), 2, -1)
        return self.pick(array, array, np.asfortranarray(array), np.flip(wide[..., ::2]))

    def picture(self):
        values = self.rng.random(self.shape)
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

    def flags(self, shape, share=0.6):
        return self.awkward(self.rng.random(shape) < share)

    def axes(self):
        if "rotate" in self.key:
            return self.pick((0, -1), (1, 0))
        axes = self.random.sample(range(self.ndim), self.random.randint(1, self.ndim))
        self.count = len(axes)
        return tuple(axes)

    def channel_axis(self):
        if self.ndim == 1:
            return None
        self.count -= 1
        return self.pick(0, self.ndim - 1)

    def axis(self):
        return self.random.randrange(-self.ndim, self.ndim)

    def out(self):
        dtype = self.pick(self.dtype, self.dtype, "f4", "f8", "i2", "?")
        return self.pick(self.image, *[self.awkward(np.zeros(self.shape, dtype))] * 4)

    def output(self):
        dtype = np.dtype(self.pick("f4", "f8", "u1", "i4", ">f8", ">u2", "?"))
        return dtype if self.is_among("zoom map_ rotate") else self.pick(dtype, self.out())

    def mode(self):
        if self.is_among(RESAMPLERS):
            return self.pick(*SPLINE_MODES)
        if self.is_among("transform. bilateral"):
            return self.pick(*NUMPY_MODES)
        return self.pick(*MODES, *["max", "min", "ignore"] * self.is_among("morphology."))

    def order(self):
        if self.is_among("gaussian_filter"):
            return self.pick(0, 1, 2)
        return (
            self.pick("rc", "xy")
            if self.is_among("feature.")
            else self.pick(0, 1, 1, 2, 3, 3, 4, 5)
        )

    def sigma(self):
        if self.is_among("nl_means"):
            return self.pick(0, 0.05)
        choices = 0.6, 1, 2.3, 7
        return self.pick(*choices) if self.is_among("1d pyramid") else self.each(*choices)

    def size(self):
        return self.pick(1, 2, 3, 6, 11) if "1d" in self.key else self.each(1, 2, 3, 3, 5, 6)

    def footprint(self):
        if self.is_among(RANKS) and self.pick(True, False):
            return self.flags(
                [self.pick(3, 6, 9, 13) for _ in range(self.count)], self.pick(0.8, 1)
            )
        return self.flags([self.pick(1, 2, 3, 3, 5) for _ in range(self.count)], self.pick(0.6, 1))

    def labels(self):
        values = self.rng.integers(0, 5, self.shape)[
            np.ix_(*(np.arange(n) // self.pick(1, 9) for n in self.shape))
        ]
        return self.awkward(
            (values * self.pick(1, 1, 2**28)).astype(self.pick("i4", "i4", "i8", "f8", "u1", "?"))
        )

    def index(self):
        return self.pick(1, [1, 2, 3], [4, 0, 9, -1, 4], [2**29, 0, 2**28], [[1], [2]], range(1, 3))

    def weights(self):
        shape = [self.pick(1, 2, 3, 5, 13) for _ in range(1 if "1d" in self.key else self.count)]
        weights = self.rng.normal(size=shape) * self.flags(shape, self.pick(0.7, 1))
        return self.pick(
            weights, weights + np.flip(weights), weights - np.flip(weights), weights.round()
        )

    def coordinates(self):
        points = self.rng.uniform(-1.5, 2.5, (self.ndim, 7, 9)) * np.reshape(self.shape, (-1, 1, 1))
        points = self.pick(points, np.round(points) / 2, abs(points) / 3)
        return self.awkward(points.astype(self.pick("f4", "f8", "f8", "i4")))

    def matrix(self):
        square = np.eye(self.ndim) + self.rng.normal(0, 0.3, (self.ndim,) * 2)
        return self.pick(
            square, np.round(2 * square) / 2, np.diag(square), np.c_[square, self.shape] / 2
        )

    def inverse_map(self):
        matrix = np.eye(3) + self.rng.normal(0, [[0.2, 0.2, 3], [0.2, 0.2, 3], [0.002, 0.002, 0]])
        affine = transform.AffineTransform(np.r_[np.round(4 * matrix[:2]) / 4, [[0, 0, 1]]])
        return self.pick(
            matrix, affine, affine, lambda points: 0.8 * points + 1, self.coordinates()
        )

    def offset(self):
        return self.each(0, 0.5, -2.3, 40) if "affine" in self.key else self.pick(0, 0.3)

    def shift(self):
        return self.each(0, 0.5, -2.3, 1, 40)

    def connectivity(self):
        return self.random.randint(1, self.ndim)

    def sampling(self):
        return self.each(1, 2, 0.3, 1.7)

    def distances(self):
        return self.awkward(np.zeros(self.shape))

    def indices(self):
        return self.awkward(np.zeros((self.ndim, *self.shape), "i4"))

    def structure(self):
        if self.is_among("label fill_holes propagation") or self.options.get("iterations", 1) < 1:
            half = self.rng.random((3,) * self.count) < self.pick(0.3, 1)
            half[(1,) * self.count] = True  # without its centre, an iteration may never end
            return half | np.flip(half)
        if self.is_among("binary"):
            return self.flags(
                [min(self.pick(1, 2, 3, 5), min(self.shape)) for _ in range(self.count)], 0.8
            )
        shape = np.shape(self.options.get("footprint", np.ones((3,) * self.count)))
        if not np.any(self.options.get("footprint", True)):
            return None  # SciPy would crash
        return self.pick(None, None, self.rng.random(shape))

    def radius(self):
        return self.pick(1, 3, 6)

    def kwargs(self):
        return self.pick({}, {"K1": 0.05} if "similarity" in self.key else {"truncate": 3})

    def method(self):
        return (
            self.pick("k", "eps")
            if "harris" in self.key
            else self.pick("gaussian", "mean", "median")
        )

    def output_shape(self):
        return self.pick(self.shape, [self.pick(1, 4, 13, 40) for _ in self.shape])

    def zoom(self):
        return self.each(0.4, 1, 1.5, 2)

    scale = zoom

    def window_size(self):
        return self.each(1, 3, 9, 15)

    block_size = window_size

    def im2(self):
        return self.picture()

    moving_image = im2

    def kernel_size(self):
        return self.each(1, 4, 7, 30)

    def mask(self):
        return self.flags(self.shape, 0.8)

    def kernel(self):
        return self.rng.random((3,) * self.ndim) * 9

    def origin(self):
        if self.is_among("binary"):  # SciPy crashes on an origin outside the structure
            is_endless = self.options.get("iterations", 1) < 1 or self.is_among("fill_ propa")
            if is_endless or min(np.shape(self.options.get("structure", np.ones(3)))) < 3:
                return 0
        return self.pick(0, 0, -1, 1)

    def __getattr__(self, name):
        return lambda: self.pick(*CHOICES[name])


SWITCHES = """preserve_range black_ridges use_quantiles use_gaussian_derivatives log_scale intensity
edges texture prefilter grid_mode clip anti_aliasing nansafe gradient gaussian_weights full
fast_mode gaussian
brute_force reshape resize return_distances return_indices return_num"""
CHOICES = dict.fromkeys(SWITCHES.split(), (False, True)) | {
    "alpha": (0.3, 1),
    "bins": (7, 10000),
    "clip_limit": (0, 0.02, 0.3),
    "h": (0.07, 0.4),
    "max_num_iter": (1, 9),
    "nbins": (5, 256),
    "num_warp": (0,),  # the flow between two noises is set by rounding
    "patch_distance": (0, 1, 2),
    "patch_size": (1, 3, 4),
    "result_type": ("f4", "f8", "i4"),
    "sigma_color": (None, 0.1),
    "sigma_spatial": (0.6, 2),
    "weight": (0.05, 2),
    "amount": (0.5, 2),
    "anti_aliasing_sigma": (None, 0.8),
    "bandwidth": (1, 2),
    "area_threshold": (3, 30),
    "background": (0, 1, 100),
    "border_value": (0, 1),
    "iterations": (2, 5, -1),
    "max_label": (0, 3, 900),
    "max_size": (0, 2, 40),
    "min_size": (3, 30),
    "behavior": ("ndimage", "ndimage", "rank"),
    "p0": (0.1, 0.5, 0.83, 1),
    "percentile": (10, 50, -30, 100),
    "rank": (0, 1, 2, -2),
    "shift_x": (0, 1, -1),
    "shift_y": (0, 1),
    "shift_z": (0, -1),
    "angle": (20, 90, -135.5, 180),
    "center": (None, (2, 3.5)),
    "map_args": (None,),
    "beta": (0.3, 1),
    "cval": (0, 1, -1, 0.4, 300),
    "data_range": (1, 255),
    "downscale": (2, 1.5),
    "eps": (1e-3, 1),
    "exclude_border": (False, 2),
    "frequency": (0.15, 0.4),
    "gamma": (None, 0.2, 15),
    "high_sigma": (None, 4),
    "high_threshold": (0.3, 0.9),
    "k": (0.1, 0.5),
    "low_sigma": (0.7, 2),
    "low_threshold": (0, 0.15),
    "max_layer": (0, 2),
    "max_sigma": (3, 6),
    "min_sigma": (1, 1.5),
    "n_stds": (2, 3),
    "num_sigma": (2, 3),
    "num_threads": (None, 1),
    "overlap": (0, 0.5),
    "param": (None, 1.5),
    "r": (None, 100),
    "scale_range": (None,),
    "scale_step": (None,),
    "sigma_max": (1, 3),
    "sigma_min": (0.5, 1),
    "sigma_ratio": (1.6, 2),
    "sigma_x": (None, 3),
    "sigma_y": (None, 2),
    "sigmas": ([1], [1.5, 3]),
    "theta": (0, 0.7, np.pi / 2),
    "threshold": (0.02, 0.2),
    "threshold_rel": (None, 0.3),
    "truncate": (2, 4.0),
    "upscale": (2, 1.5),
    "win_size": (3, 5),
    "workers": (None, 1),
}
