"""`denoise` beside BM3D and scikit-image's denoisers, on photographs that it was not fitted to."""

from functools import partial

import bm3d
import numpy as np
from harness import Race, grey, limit_table, milliseconds, peak_bytes, photograph, table
from scipy import optimize

import rfast

from .ellipses import DENOISERS, HELD_OUT, psnr

LEVELS = 15, 25, 50  # in 255
TUNED = "Non-local means", "Total variation"


def with_noise(truth, level):
    return np.random.default_rng(0).normal(truth, level / 255).astype(np.float32)


def denoisers(noisy, level):
    sigma = level / 255
    return {
        "rfast": partial(rfast.denoise, noisy, sigma),
        "estimated": partial(rfast.denoise, noisy),
        "fast": partial(rfast.denoise, noisy, fast=True),
        "adaptive_smooth": partial(rfast.adaptive_smooth, noisy),
        "BM3D": partial(bm3d.bm3d, noisy, sigma),
    }


def entrants():
    noisy = with_noise(photograph(512), 25)
    rivals = {
        name: partial(DENOISERS[name][0], noisy, strength, 25 / 255)
        for name, strength in zip(TUNED, (0.6, 0.1), strict=True)
    }
    return denoisers(noisy, 25) | rivals


def large():
    return {"rfast": partial(rfast.denoise, with_noise(photograph(4096), 25), 25 / 255)}


SMALL = Race("`denoise`, 512²", entrants, 300, ("BM3D",))
LARGE = Race("`denoise`, 4096²", large, rivals=())
RACES = [SMALL, LARGE]
LABELS = {
    "rfast": "`denoise`, noise given",
    "estimated": "`denoise`",
    "fast": "`denoise`, `fast=True`",
    "BM3D": "BM3D, noise given",
    "adaptive_smooth": "`adaptive_smooth`",
    **{name: f"{name}, tuned" for name in TUNED},
}


def crops():
    """BM3D takes seconds even for these."""
    for image in map(grey, HELD_OUT):
        top, left = (np.array(image.shape) - 256) // 2
        yield image[top : top + 256, left : left + 256]


def scores(truth, level):
    noisy = with_noise(truth, level)
    found = {name: psnr(call(), truth) for name, call in denoisers(noisy, level).items()}
    for name in TUNED:
        rival, bounds = DENOISERS[name]
        best = optimize.minimize_scalar(
            lambda strength, rival=rival: -psnr(rival(noisy, strength, level / 255), truth),
            bounds=bounds,
            options={"xatol": bounds[0] / 10},
        )
        found[name] = -best.fun
    return found


def quality():
    found = [[scores(truth, level) for truth in crops()] for level in LEVELS]
    rows = [
        [
            label,
            *(f"{np.mean([score[name] for score in at_level]):.2f}" for at_level in found),
            milliseconds(SMALL.time(name)),
        ]
        for name, label in LABELS.items()
    ]
    return table(["Denoiser", *(f"Noise {level} (dB)" for level in LEVELS), "512² (ms)"], rows)


def cost_of_an_unknown_camera(peak):
    """Return the mean loss in dB, for counts with a gain of 2, an offset of 100 and read noise."""
    rng = np.random.default_rng(0)
    losses = []
    for photons in (peak * grey(name) for name in HELD_OUT):
        frame = rng.normal(100 + 2 * rng.poisson(photons), 2)
        given, blind = (rfast.denoise(frame, noise) for noise in (rfast.Noise(2, 2, 100), None))
        losses.append(psnr(given, 100 + 2 * photons) - psnr(blind, 100 + 2 * photons))
    return np.mean(losses)


def scratch(dtype):
    image = (255 * with_noise(photograph(2048), 25).clip(0, 1)).astype(dtype)
    result = rfast.denoise(image)
    return (peak_bytes(partial(rfast.denoise, image)) - result.nbytes) / (4 * image.size)


def report(out):
    yield quality()
    yield f"`denoise` is {SMALL.speedup:.0f} times as fast as BM3D."
    steered = SMALL.time("adaptive_smooth")
    yield limit_table(
        [
            ("Time over `adaptive_smooth`'s", SMALL.time("estimated") / steered, 1.5),
            ("The same with `fast=True`", SMALL.time("fast") / steered, 0.75),
            ("Time for each pixel, 4096² over 512²", LARGE.time() / SMALL.time() / 64, 1.2),
            *((f"Scratch for {t}, in float32 images", scratch(t), 3) for t in ("f4", "f8", "u1")),
            *(
                (
                    f"dB lost to an unknown gain, at {peak} counts",
                    cost_of_an_unknown_camera(peak),
                    0.3,
                )
                for peak in (5, 30, 300)
            ),
        ]
    )
