"""The demo's reader shows a file as a viewer would."""

import numpy as np
import pytest
import tifffile
from oracles import gap
from PIL import Image
from skimage import data

from rfast._cli.pictures import read

RGB = data.astronaut()[100:160, 180:260]
GREY = RGB[..., 1]
STRETCHED = (GREY - GREY.min()) / np.ptp(GREY)


def turned(path):
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(np.rot90(RGB)).save(path, exif=exif, quality=98, subsampling=0)


def with_no_data(value, **options):
    heights = GREY.astype("f4") * 9
    heights[GREY.min() == GREY], heights[0, 0] = value, 9.0 * GREY.min()
    return lambda path: tifffile.imwrite(path, heights, **options)


CASES = {
    "cmyk.jpg": (lambda p: Image.fromarray(RGB).convert("CMYK").save(p, quality=98), RGB / 255),
    "cmyk.tif": (lambda p: Image.fromarray(RGB).convert("CMYK").save(p), RGB / 255),
    "lzw.tif": (lambda p: Image.fromarray(RGB).save(p, compression="tiff_lzw"), RGB / 255),
    "jpeg.tif": (lambda p: Image.fromarray(RGB).save(p, compression="jpeg", quality=98), RGB / 255),
    "palette.tif": (lambda p: Image.fromarray(RGB).quantize().save(p), RGB / 255),
    "turned.jpg": (turned, RGB / 255),
    "turned.tif": (
        lambda p: tifffile.imwrite(p, np.rot90(RGB), extratags=[(274, "H", 1, 6)]),
        RGB / 255,
    ),
    "clear.png": (lambda p: Image.new("RGBA", (80, 60)).save(p), np.ones(RGB.shape)),
    "stack.tif": (lambda p: tifffile.imwrite(p, [GREY, 0 * GREY, GREY], photometric=1), GREY / 255),
    "white.tif": (lambda p: tifffile.imwrite(p, 255 - GREY, photometric=0), GREY / 255),
    "white16.tif": (
        lambda p: tifffile.imwrite(p, ~(GREY * np.uint16(257)), photometric=0),
        GREY / 255,
    ),
    "double.tif": (lambda p: tifffile.imwrite(p, GREY - 500.0, compression="zlib"), STRETCHED),
    "no-data.tif": (with_no_data(-9999), STRETCHED),
    "tagged.tif": (with_no_data(-77777, extratags=[(42113, "s", 0, "-77777")]), STRETCHED),
}


@pytest.mark.parametrize("name", CASES)
def test_ordinary_pictures(name, tmp_path):
    write, expected = CASES[name]
    write(tmp_path / name)
    picture, expected = read(tmp_path / name), np.atleast_3d(expected)
    assert picture.shape == expected.shape
    assert gap(np.abs(picture - expected).mean(), 0) < 0.015
