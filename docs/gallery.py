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
    show({"noisy": NOISY, "r_filter": smooth, "adaptive_smooth": adaptive})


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
