"""Random scenes with one to three axes, in units of the noise, for fitting `rfast.denoise`."""

import numpy as np
from scipy import fft, ndimage


def between(rng, low, high):
    return np.exp(rng.uniform(np.log(low), np.log(high)))


def blurred(values, sigma):
    return fft.irfftn(ndimage.fourier_gaussian(fft.rfftn(values), sigma, values.shape[-1]))


def scale(rng, shape, low, high):
    """Draw a length. A signal's features are longer, and a volume's slices may be thick."""
    if len(shape) == 1:
        return between(rng, low, 8 * high)
    sigmas = np.full(len(shape), between(rng, low, high))
    if len(shape) == 3 and rng.random() < 0.3:
        sigmas[0] /= rng.uniform(1, 4)
    return sigmas


def field(rng, shape, low=2, high=8):
    values = blurred(rng.normal(size=shape), scale(rng, shape, low, high))
    values -= values.mean()
    return values / values.std()


def photograph(rng, shape, photographs):
    """A crop, some rows end to end, or a crop that drifts from slice to slice."""
    image = np.rot90(photographs[rng.integers(len(photographs))], rng.integers(4))
    if rng.random() < 0.2:  # as through a lens that is softer than the pixels
        image = ndimage.zoom(image[:90, :90], between(rng, 1.3, 5), order=3)
    if len(shape) == 1:
        return np.resize(image[rng.integers(9) :: 9], shape)
    corner = rng.uniform(0, np.subtract(image.shape, shape[-2:])).astype(int)
    if len(shape) == 2:
        return image[corner[0] :, corner[1] :][: shape[0], : shape[1]]
    z, y, x = np.indices(shape)
    drift = rng.normal(0, 0.6, 2)
    places = corner[0] + y + drift[0] * z, corner[1] + x + drift[1] * z
    return ndimage.map_coordinates(image, places, mode="mirror")


def stripes(rng, shape):
    direction = rng.normal(size=len(shape))
    along = np.tensordot(direction / np.linalg.norm(direction), np.indices(shape), 1)
    period = between(rng, 2.5, 200 if len(shape) == 1 else 9)
    waves = np.sin(2 * np.pi * along / period + 2 * field(rng, shape, 10, 20))
    return rng.uniform(0.05, 0.2) * waves * (field(rng, shape, 8, 16) > -0.5)


def drawing(rng, shape):
    """Flat shapes with sharp or soft outlines, and some boxes."""
    levels = 0.5 * rng.random(4)
    scene = levels[(field(rng, shape, 4, 12) > 0.3) + 2 * (field(rng, shape, 3, 12) > 0.8)]
    for _ in range(rng.integers(4)):
        scene[tuple(slice(*sorted(rng.integers(0, size, 2))) for size in shape)] = rng.random() / 2
    return blurred(scene, rng.uniform(0.5, 1.5)) if rng.random() < 0.5 else scene


def stars(rng, shape):
    """Most are faint, and a few are very bright."""
    density = between(rng, 1e-3, 1e-2) / (5 if len(shape) == 3 else 1)
    peaks = (rng.random(shape) < density) * (0.2 + 0.2 * rng.pareto(1.2, shape)).clip(0, 100)
    sigma = rng.uniform(0.7, 8 if len(shape) == 1 else 2.5)
    return blurred(peaks, sigma) * (2.5 * sigma) ** len(shape)


def tissue(rng, shape):
    """Grains, membranes, fibres or clouds."""
    a, b = field(rng, shape), field(rng, shape)
    kinds = np.tanh(4 * a) / 3, np.exp(-8 * a * a) / 2, np.exp(-6 * (a * a + b * b)), a / 6
    return kinds[rng.integers(4)] + between(rng, 1e-3, 0.05) * field(rng, shape, 0.5, 2)


def any_scene(rng, shape, photographs):
    """Mostly photographs in 2-D. A few scenes have hardly any noise."""
    if rng.random() < (0.82 if len(shape) == 2 else 0.25):
        scene = photograph(rng, shape, photographs)
        if rng.random() < 0.16:
            scene = scene + stripes(rng, shape)
    else:
        scene = rng.choice([stripes, drawing, drawing, stars, stars, tissue, tissue])(rng, shape)
    most = 0.4 if len(shape) == 3 else 0.25
    return scene / (between(rng, 1e-3, 0.04) if rng.random() < 0.07 else between(rng, 0.05, most))
