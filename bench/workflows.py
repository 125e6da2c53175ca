"""Whole programs in plain SciPy and scikit-image. Each returns what it found in its data."""

import functools

import numpy as np
from scipy import ndimage as ndi
from skimage import (
    color,
    data,
    exposure,
    feature,
    filters,
    measure,
    metrics,
    morphology,
    registration,
    restoration,
    segmentation,
    transform,
    util,
)

WORKFLOWS = {}


def workflow(make):
    """Register a program with the maker of its data, which is not timed."""

    def register(program):
        WORKFLOWS[program.__name__] = (
            program,
            functools.cache(lambda: make(np.random.default_rng(0))),
        )
        return program

    return register


def dots(rng, shape, count, sigma):
    image = np.zeros(shape)
    image[tuple(rng.integers(0, shape, (count, len(shape))).T)] = rng.uniform(0.6, 1, count)
    return ndi.gaussian_filter(image, sigma) * (2.5 * sigma) ** len(shape)


def counts(rng, signal):
    return rng.poisson(100 + np.linspace(0, 60, signal.shape[-1]) + 400 * signal).astype("u2")


@workflow(lambda rng: counts(rng, np.tanh(3 * dots(rng, (1536, 1536), 700, 7))))
def nuclei(image):
    smooth = filters.gaussian(filters.median(image, morphology.disk(3)), 2)
    mask = ndi.binary_fill_holes(smooth > filters.threshold_otsu(smooth))
    mask = morphology.remove_small_objects(
        morphology.opening(mask, morphology.disk(3)), max_size=50
    )
    distance = ndi.distance_transform_edt(mask)
    peaks = feature.peak_local_max(distance, min_distance=9, threshold_abs=3)
    markers = np.zeros(mask.shape, int)
    markers[tuple(peaks.T)] = np.arange(1, len(peaks) + 1)
    labels = segmentation.watershed(-distance, markers, mask=mask)
    table = measure.regionprops_table(labels, image, ["area", "intensity_mean"])
    return labels, *table.values()


def scattered_cells(rng):
    """About 20,000 round cells in 4000², some of which touch."""
    centres = np.indices((142, 142)).reshape(2, -1) * 28 + 20 + rng.integers(-8, 9, (2, 142**2))
    image = np.zeros((4000, 4000), "f4")
    image[tuple(centres)] = rng.uniform(0.7, 1.3, 142**2)
    return counts(rng, np.tanh(250 * ndi.gaussian_filter(image, 4)))


@workflow(scattered_cells)
def cells(image):
    smooth = filters.gaussian(image, 2)
    mask = ndi.binary_fill_holes(smooth > filters.threshold_otsu(smooth))
    distance = ndi.distance_transform_edt(mask)
    peaks = feature.peak_local_max(distance, min_distance=5, labels=measure.label(mask))
    markers = np.zeros(mask.shape, "i4")
    markers[tuple(peaks.T)] = np.arange(1, len(peaks) + 1)
    labels = segmentation.clear_border(segmentation.watershed(-distance, markers, mask=mask))
    shape = ["area", "centroid", "eccentricity", "perimeter", "solidity"]
    table = measure.regionprops_table(labels, image, [*shape, "intensity_mean", "intensity_max"])
    return labels, *table.values()


@workflow(lambda rng: counts(rng, dots(rng, (48, 320, 320), 900, 1.5)))
def spots(volume):
    flat = ndi.white_tophat(ndi.median_filter(volume, 3).astype("f4"), (5, 15, 15))
    response = -ndi.gaussian_laplace(flat, 1.5)
    peaks = (response == ndi.maximum_filter(response, 5)) & (response > 8)
    labels, count = ndi.label(ndi.binary_dilation(peaks, iterations=2))
    index = np.arange(1, count + 1)
    return np.array(ndi.center_of_mass(flat, labels, index)), ndi.sum_labels(flat, labels, index)


@workflow(lambda rng: data.retina())
def vessels(photo):
    green = exposure.equalize_adapthist(photo[..., 1], clip_limit=0.02)
    inside = ndi.binary_erosion(color.rgb2gray(photo) > 0.1, iterations=15)
    ridges = filters.sato(green, sigmas=range(1, 5)) * inside
    mask = morphology.remove_small_objects(
        filters.apply_hysteresis_threshold(ridges, 0.02, 0.05), max_size=100
    )
    skeleton = morphology.skeletonize(mask)
    return skeleton, ndi.distance_transform_edt(mask)[skeleton]


@workflow(lambda rng: np.tile(data.page(), (12, 5)))
def documents(page):
    straight = transform.rotate(page, 1.5, mode="edge")
    clean = ndi.median_filter(straight, 3)
    flat = clean / np.maximum(
        morphology.closing(clean, morphology.footprint_rectangle((25, 25))), 0.01
    )
    ink = morphology.remove_small_objects(flat < filters.threshold_sauvola(flat, 25), max_size=5)
    words = measure.label(ndi.binary_dilation(ink, np.ones((3, 9))))
    return ink, np.array([region.bbox for region in measure.regionprops(words)])


@workflow(lambda rng: dots(rng, (64, 128, 128), 300, 4).astype("f4"))
def augmentation(volume):
    rng, labels, batch = np.random.default_rng(1), (volume > 0.5).astype("u1"), []
    for _ in range(3):
        field = [ndi.gaussian_filter(rng.uniform(-1, 1, volume.shape), 8) * 200 for _ in range(3)]
        points, angle = np.indices(volume.shape) + field, rng.uniform(-20, 20)
        for image, order in ((volume, 3), (labels, 0)):
            moved = ndi.map_coordinates(image, points, order=order, mode="reflect")
            moved = ndi.rotate(moved, angle, (1, 2), reshape=False, order=min(order, 1))
            batch.append(ndi.zoom(moved, 0.8, order=min(order, 1)))
    return batch


@workflow(
    lambda rng: (
        100 + 60 * (dots(rng, (150,) * 3, 3000, 4) > 0.6) + rng.normal(0, 15, (150,) * 3)
    ).astype("u1")
)
def rock(scan):
    smooth = ndi.median_filter(scan, 3)
    pores = ndi.binary_opening(smooth < filters.threshold_otsu(smooth), morphology.ball(2))
    distance, labels = ndi.distance_transform_edt(pores), ndi.label(pores)[0]
    reached = [(ndi.distance_transform_edt(distance < r) < r).mean() for r in (2, 4, 6)]
    return np.bincount(labels.ravel()), np.array(reached)


@workflow(
    lambda rng: [
        counts(rng, dots(np.random.default_rng(2), (1024, 1024), 800, 1.8)) for _ in range(4)
    ]
)
def astronomy(frames):
    aligned = [
        ndi.shift(frame.astype("f4"), (0.3 * k, -0.2 * k), mode="nearest")
        for k, frame in enumerate(frames)
    ]
    stack = np.median(aligned, axis=0)
    sky = stack - ndi.median_filter(stack, 11)
    kernel = np.outer(*[np.exp(-(np.arange(-4, 5) ** 2) / 6.5)] * 2)
    matched = ndi.convolve(sky, kernel / kernel.sum())
    labels, count = ndi.label(matched > 5 * 1.48 * np.median(abs(matched)))
    index = np.arange(1, count + 1)
    return np.array(ndi.center_of_mass(sky, labels, index)), ndi.sum_labels(sky, labels, index)


@workflow(lambda rng: np.block([[data.brick(), data.grass()], [data.gravel(), data.camera()]]))
def textures(image):
    values = util.img_as_float(image)
    energies = [
        filters.gaussian(np.hypot(*filters.gabor(values, 0.25, theta)), 6)
        for theta in np.arange(3) * np.pi / 3
    ]
    entropy = filters.rank.entropy(image, morphology.disk(5))
    return *energies, entropy, feature.local_binary_pattern(image, 8, 1, "uniform")


@workflow(lambda rng: data.stereo_motorcycle()[:2])
def alignment(pair):
    fixed, moving = (color.rgb2gray(image) for image in pair)
    offset = registration.phase_cross_correlation(fixed, moving)[0]
    moving = ndi.shift(moving, offset, order=1, mode="nearest")
    flow = registration.optical_flow_ilk(fixed, moving, radius=15)
    warped = transform.warp(moving, np.indices(fixed.shape) + flow, mode="edge")
    return (np.round(metrics.structural_similarity(fixed, warped, data_range=1), 2),)


@workflow(lambda rng: np.tile(data.coffee(), (2, 2, 1)))
def photographs(photo):
    clean = restoration.denoise_bilateral(
        util.img_as_float(photo), sigma_color=0.05, sigma_spatial=1.5, channel_axis=-1
    )
    lab = color.rgb2lab(clean)
    lab[..., 0] = 90 * filters.unsharp_mask(exposure.equalize_adapthist(lab[..., 0] / 100), 2, 0.5)
    small = transform.rescale(color.lab2rgb(lab), 0.5, order=3, channel_axis=-1)
    return small, feature.canny(color.rgb2gray(small), 2)
