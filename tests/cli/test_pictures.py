"""The demo's reader shows a file as a viewer would."""

import struct
import zlib

import numpy as np
import pytest
import tifffile
from helpers.oracles import gap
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


def deep_png(path):
    """Pillow cannot write 16-bit colours."""

    def chunk(kind, data):
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    rows = b"".join(b"\0" + row.tobytes() for row in (RGB * np.uint16(16)).astype(">u2"))
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", 80, 60, 16, 2, 0, 0, 0))
    path.write_bytes(
        b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress(rows)) + chunk(b"IEND", b"")
    )


def tiff(values, **options):
    return lambda path: tifffile.imwrite(path, values, **options)


DEEP, COLOURS = RGB.astype("u2"), (RGB - RGB.min()) / np.ptp(RGB)
CASES = {
    "12-bit.tif": (tiff(DEEP * 16, photometric="rgb"), COLOURS),
    "12-bit.png": (deep_png, COLOURS),
    "planar.tif": (
        tiff(np.moveaxis(DEEP * 257, 2, 0), photometric="rgb", planarconfig="separate"),
        RGB / 255,
    ),
    "big-endian.tif": (
        tiff(GREY.astype("i2") * 8 - 1000, byteorder=">", compression="zlib"),
        STRETCHED,
    ),
    "32-bit.tif": (tiff(GREY.astype("u4") * 16843009), GREY / 255),
    "one-bit.tif": (tiff(GREY > 99, photometric=1), GREY > 99),
    "array.npy": (lambda p: np.save(p, GREY.astype(">f4")), STRETCHED),
    **{
        f"orientation-{k}.tif": (tiff(GREY, extratags=[(274, "H", 1, k, True)]), shown / 255)
        for k, shown in enumerate(
            [
                GREY,
                GREY[:, ::-1],
                np.rot90(GREY, 2),
                GREY[::-1],
                GREY.T,
                np.rot90(GREY, -1),
                np.rot90(GREY, 2).T,
                np.rot90(GREY),
            ],
            1,
        )
    },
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
