"""Edge-preserving smoothers, local contrast and optical flow."""

from functools import partial

import cv2
import numpy as np
import skimage
from harness import limit_table, noise, peak_bytes, photograph, race_table
from harness import twin_race as race

IMAGE = photograph(512) + np.random.default_rng(0).normal(0, 0.05, (512, 512)).astype("f4")
VOLUME = np.stack([IMAGE[k : k + 64, 200:264] for k in range(48)]) + noise((48, 64, 64)) / 10
COLOURS, BYTES = (
    skimage.img_as_float32(skimage.data.astronaut()),
    (255 * photograph(1024)).astype("u1"),
)
LEFT, RIGHT = (a[:500, :512, 1] / np.float32(255) for a in skimage.data.stereo_motorcycle()[:2])
MEANS, VARIATION = "restoration.denoise_nl_means", "restoration.denoise_tv_chambolle"
BY_OPENCV = {
    "means": partial(
        cv2.fastNlMeansDenoising, skimage.img_as_ubyte(IMAGE.clip(0, 1)), None, 25, 7, 23
    ),
    "bilateral": partial(cv2.bilateralFilter, COLOURS, 7, 0.3, 1),
    "contrast": partial(cv2.createCLAHE(2.56).apply, BYTES),
}
AIMED = [
    race("512²", MEANS, 20, IMAGE, peers={"OpenCV": BY_OPENCV["means"]}),
    race("48 x 64², `patch_distance=5`", MEANS, 20, VOLUME, 5, 5),
    race(
        "512² RGB",
        "restoration.denoise_bilateral",
        12,
        COLOURS,
        channel_axis=-1,
        peers={"OpenCV": BY_OPENCV["bilateral"]},
    ),
    race("512²", VARIATION, 15, IMAGE),
    race("48 x 64² float64", VARIATION, 15, VOLUME.astype(float)),
    race(
        "1024² uint8",
        "exposure.equalize_adapthist",
        10,
        BYTES,
        peers={"OpenCV": BY_OPENCV["contrast"]},
    ),
    race("512² RGB", "exposure.equalize_adapthist", 10, COLOURS),
    race("500 x 512", "registration.optical_flow_ilk", 12, LEFT, RIGHT),
]
WIDE = race("`patch_size=31`", MEANS, None, IMAGE, 31)
RACES = [*AIMED, WIDE]


def memory(race):
    ours, theirs = (peak_bytes(race.entrants()[name], warm=False) for name in ("rfast", "original"))
    return ours / theirs


def report(out):
    yield "### Smoothers, local contrast and flow\n\nfloat32, unless a row says otherwise."
    yield race_table(AIMED)
    yield limit_table(
        [
            ("Non-local means, `patch_size` 31 over 7", WIDE.time() / AIMED[0].time(), 1.3),
            ("Peak memory over the original's, at worst", max(map(memory, AIMED)), 1),
        ]
    )
