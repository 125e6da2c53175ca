"""The cascade's kernel against whole-array Fourier transforms."""

import functools
import itertools

import numpy as np
import pytest
from helpers.oracles import gap
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from rfast._core.denoise import cascade, spectra
from rfast._core.denoise.stages import CASCADES, PILOT_LIMIT, PILOT_SIGMA

PADDING = {"reflect": "symmetric", "mirror": "reflect", "nearest": "edge", "wrap": "wrap"}


def outer(operation, vectors):
    return functools.reduce(operation.outer, vectors)


def change_of_block(pilot, residual, stage, window):
    """Return one block's change, before the synthesis window, and its weight."""
    height = outer(np.add, [(2 * np.fft.fftfreq(n)) ** 2 for n in pilot.shape]).clip(0, 1) ** 0.25

    def value(pair):
        return pair[0] ** (1 - height) * pair[1] ** height

    directions = spectra._directions(pilot.shape[::-1]).T

    def evidence(spectrum, weights, limited):
        power = abs(spectrum) ** 2
        beside = sum(np.roll(power, step, axis) for step in (1, -1) for axis in range(power.ndim))
        own = value(weights.own) * (power + weights.beside * beside)
        aligned = ndimage.mean(limited(power), directions, directions)
        return own + weights.aligned * aligned

    known = np.fft.fftn(window * (pilot - np.average(pilot, weights=window)))
    left = np.fft.fftn(window * residual)
    signal = evidence(known, stage.pilot, lambda power: power / (1 + power))
    if stage.recovery:
        found = evidence(left, stage.recovery.evidence, lambda power: power)
        signal += np.maximum(found - value(stage.recovery.threshold), 0)
    gain = signal / (1 + signal)
    change = -stage.remove * known / (1 + value(stage.protect) * signal)
    if stage.recovery:
        change += stage.recovery.add * gain * left
    return np.fft.ifftn(change).real, (stage.floor + np.mean(gain**2)) ** -2


def improved(noisy, residual, stage, sides, mode):
    def bell(sigma):
        offsets = [(np.arange(n) - (n - 1) / 2) / n for n in sides]
        return np.exp(-outer(np.add, [x**2 for x in offsets]) / (2 * sigma**2))

    window = bell(stage.analysis) / np.linalg.norm(bell(stage.analysis))
    leads = [n // 2 + stage.shift * n // 4 for n in sides]
    padding = list(zip(leads, sides, strict=True))
    pilot, padded = (np.pad(a, padding, PADDING[mode]) for a in (noisy - residual, residual))
    changes, weights = np.zeros((2, *pilot.shape))
    starts = [range(0, size - n + 1, n // 2) for size, n in zip(pilot.shape, sides, strict=True)]
    for corner in itertools.product(*starts):
        block = tuple(slice(k, k + n) for k, n in zip(corner, sides, strict=True))
        change, weight = change_of_block(pilot[block], padded[block], stage, window)
        changes[block] += weight * bell(stage.synthesis) * change
        weights[block] += weight * bell(stage.synthesis) * window
    inside = tuple(slice(k, k + n) for k, n in zip(leads, noisy.shape, strict=True))
    return residual - changes[inside] / weights[inside]


def averaged(noisy, residual, step, spacing, mode):
    """Along a row, the first sample past each end goes on for ever."""
    r = step.radius
    near = [(r, r)] * (noisy.ndim - 1) + [(1, 1)]
    far = [(0, 0)] * (noisy.ndim - 1) + [(r - 1, r - 1)]
    pilot = noisy - residual
    padded = [np.pad(np.pad(a, near, PADDING[mode]), far, "edge") for a in (pilot, residual)]
    ball = outer(np.add, [(np.arange(-r, r + 1) * size) ** 2 for size in spacing]) < (r + 0.5) ** 2
    pilots, residuals = (sliding_window_view(a, ball.shape)[..., ball] for a in padded)
    differences = pilots - pilot[..., None]
    weights = np.maximum(1 - (differences / step.tolerance) ** 2, 0) ** 2
    unlike = 1 - weights.mean(axis=-1)
    smoothed = step.smooth * unlike**2 * np.average(differences, -1, weights)
    return residual - smoothed - step.restore * unlike * np.average(residuals, -1, weights)


def check(shape, picks, mode, spacing, seed, dtype):
    rng = np.random.default_rng(seed)
    noisy = rng.normal(6 * np.sin(np.indices(shape).sum(axis=0) / 3) ** 9).astype(dtype)
    stages = [CASCADES[len(shape), False][k] for k in (*picks, -1)]
    found = cascade.find_noise(noisy[None], None, stages, spacing, (mode,) * noisy.ndim, None)[0]

    noisy = noisy.astype(float)
    detail = noisy - ndimage.gaussian_filter(noisy, PILOT_SIGMA / np.array(spacing), mode=mode)
    residual = detail / (1 + (detail / PILOT_LIMIT) ** 2)
    for stage in stages[:-1]:
        sides = [max(stage.block // size, 4) for size in spacing]
        residual = improved(noisy, residual, stage, sides, mode)
    residual = averaged(noisy, residual, stages[-1], spacing, mode)
    assert gap(found, residual) < 2e-3  # the first Gaussian's window differs a little from SciPy's


@settings(max_examples=25)
@given(
    st.one_of(
        st.tuples(st.integers(1, 300)),
        st.tuples(st.integers(1, 30), st.integers(1, 40)),
        st.tuples(st.integers(1, 9), st.integers(1, 9), st.integers(1, 20)),
    ),
    st.lists(st.integers(0, 6), min_size=1, max_size=2),
    st.sampled_from(list(PADDING)),
    st.integers(0, 99),
)
def test_stages_on_any_shape(shape, picks, mode, seed):
    check(shape, picks, mode, [1] * len(shape), seed, np.float32)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "spacing"), [((9000,), [1]), ((140, 530), [1, 1]), ((70, 9, 270), [2, 1, 1])]
)
def test_tiles_leave_no_seams(shape, spacing):
    largest = np.argmax([stage.block for stage in CASCADES[len(shape), False][:-1]])
    check(shape, [largest], "reflect", spacing, 0, np.float64)


def test_frequencies_are_grouped_by_the_line_through_them():
    directions = spectra._directions((16, 16))
    for u, v in (1, 0), (0, 1), (1, 1), (1, -2):
        on_line = np.array([-3, -2, -1, 1, 2, 3])
        assert np.ptp(directions[u * on_line, v * on_line]) == 0
    assert len(np.unique(directions)) == 16
