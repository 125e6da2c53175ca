"""The pictures of the gallery, from scikit-image's samples."""

import matplotlib.pyplot as plt
import numpy as np
from skimage import data

import rfast
from rfast import feature, filters, morphology, restoration, transform

CAMERA = data.camera()[60:316, 130:386] / 255
NOISY = np.random.default_rng(0).normal(CAMERA, 0.1)
ROW, COLUMN = np.mgrid[-128:128, -128:128]


def show(pictures):
    _, axes = plt.subplots(1, len(pictures), figsize=(9, 3.3), layout="constrained")
    for ax, (title, picture) in zip(axes, pictures.items(), strict=True):
        ax.imshow(picture, cmap="gray")
        ax.set_title(title, fontsize=11)
        ax.axis("off")
    return axes


def gaussians():
    slope = rfast.gaussian_derivative(CAMERA, 3, (0, 1))
    show({"image": CAMERA, "gaussian": filters.gaussian(CAMERA, 6), "gaussian_derivative": slope})


def gaps():
    holed = np.where((ROW % 32 < 8) | (COLUMN % 32 < 8), np.nan, CAMERA)
    masked, solved = rfast.masked_gaussian(holed, 2), rfast.r_filter(holed, 1)
    show({"with gaps": holed, "masked_gaussian": masked, "r_filter": solved})


def statistics():
    holed = np.where(NOISY - CAMERA > 0.1, np.nan, CAMERA)
    mean = rfast.masked_filter(holed, "mean", 5)
    deviation = rfast.masked_filter(holed, "std", 5)
    show({"with gaps": holed, 'masked_filter, "mean"': mean, '"std"': deviation})


def guides():
    coarse = transform.resize(CAMERA[::12, ::12] < 0.35, CAMERA.shape)
    refined = rfast.guided_filter(coarse, 12, 1e-3, guide=CAMERA)
    show({"guide": CAMERA, "a coarse mask": coarse, "guided_filter": refined})


def labels():
    small = np.digitize(filters.gaussian(CAMERA, 3)[::8, ::8], [0.3, 0.7])
    smooth = rfast.resize_labels(small, (256, 256), sigma=0.6)
    scores = np.stack([-abs(CAMERA[::8, ::8] - level) for level in (0.1, 0.5, 0.9)])
    best = rfast.resize_argmax(scores, (256, 256))
    show({"labels": small, "resize_labels": smooth, "resize_argmax": best})


def series():
    rng, at = np.random.default_rng(0), np.linspace(0, 10, 400)
    x = rng.uniform(0, 10, 150)
    y = rng.normal(np.sin(x), 0.1) + 2 * (rng.random(150) < 0.08)
    _, ax = plt.subplots(figsize=(9, 3.3), layout="constrained")
    ax.plot(x, y, "k.", label="samples")
    ax.plot(at, rfast.fit_spline(x, y)(at), label="fit_spline")
    ax.plot(at, rfast.fit_spline(x, y, robust=True)(at), label="with robust=True")
    ax.legend()


def outliers():
    rng = np.random.default_rng(0)
    spiked = np.where(rng.random(CAMERA.shape) < 0.05, 3, rng.normal(CAMERA, 0.03))
    plain, robust = rfast.smoothing_spline(spiked), rfast.r_filter(spiked, robust=True)
    pictures = {"with spikes": spiked, "smoothing_spline": plain, "r_filter, robust": robust}
    show({title: picture.clip(0, 1) for title, picture in pictures.items()})


def counts():
    sky = data.hubble_deep_field()[:256, :256].mean(axis=-1) / 255
    photons = np.random.default_rng(0).poisson(60 * sky**3 + np.exp(-(ROW**2 + COLUMN**2) / 4000))
    smoothed, sigma = rfast.smooth_to_snr(photons, 6)
    error = np.sqrt(rfast.blurred_variance(photons, sigma))
    pictures = {
        "counts": photons,
        "smooth_to_snr": smoothed,
        "its error, by blurred_variance": error,
    }
    show({title: np.cbrt(picture) for title, picture in pictures.items()})


def ellipses():
    sigma, theta = np.hypot(ROW, COLUMN) / 25, np.arctan2(COLUMN, -ROW)
    show(
        {
            "one ellipse": rfast.elliptical_filter(CAMERA, 8, 1, 0.5),
            "a map of sigmas": rfast.variable_gaussian(CAMERA, sigma),
            "a map of angles": rfast.elliptical_filter(
                NOISY - CAMERA, 9, 1, theta, method="gaussian"
            ),
        }
    )


def denoising():
    smooth, adaptive = rfast.r_filter(NOISY), rfast.adaptive_smooth(NOISY)
    show(
        {
            "noisy": NOISY,
            "r_filter": smooth,
            "adaptive_smooth": adaptive,
            "denoise": rfast.denoise(NOISY),
        }
    )


def edges():
    show(
        {
            "canny": ~feature.canny(NOISY, 2),
            "find_edges": ~rfast.find_edges(NOISY, 2),
            "zero_crossings": ~rfast.zero_crossings(CAMERA, 3),
        }
    )


def backgrounds():
    page = data.page()[:, :220]
    show(
        {
            "threshold_sauvola": page > filters.threshold_sauvola(page, 25),
            "black_tophat": ~morphology.black_tophat(page, morphology.disk(8)),
            "rolling_ball": ~restoration.rolling_ball(~page, radius=40),
        }
    )


def textures():
    brick = data.brick()[:256, :256] / 255
    energy, enlarged = (
        np.hypot(*filters.gabor(brick, 0.1)),
        transform.rescale(brick[:32, :32], 8, 3),
    )
    show({"image": brick, "gabor": energy, "a corner, rescaled at order 3": enlarged})


def ridges():
    retina = data.retina()[500:900, 150:550, 1] / 255
    vessels = filters.frangi(retina, normalize=True)
    show({"image": retina, "sato": filters.sato(retina), "frangi, normalised": vessels})


def blobs():
    sky = data.hubble_deep_field()[:256, :256].mean(axis=-1) / 255
    corners = np.cbrt(feature.corner_shi_tomasi(CAMERA, 2).clip(0))
    axes = show({"blob_log": sky, "mexican_hat": rfast.mexican_hat(sky, 3), "corners": corners})
    for row, column, sigma in feature.blob_log(sky, max_sigma=12, threshold=0.1):
        axes[0].add_patch(plt.Circle((column, row), 2 + 1.4 * sigma, color="gold", fill=False))
