"""Reads the demo's photograph, and writes its sheet of pictures."""

import contextlib
import math
import os
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image, ImageDraw, ImageFont, ImageOps, PngImagePlugin
from skimage import data, util

from .._conventions.arrays import Array

_MARK = "Written by the rfast demo"
_SUFFIXES = (".png", ".jpg", ".jpeg")
_NO_DATA = (-9999, -32767, -32768, -99999)  # that files often use without saying so
_CELL, _CAPTION = 512, 28


def _is_ours(path: Path) -> bool:
    try:
        with Image.open(path) as picture:
            return picture.info.get("comment") in (_MARK, _MARK.encode())
    except OSError:
        return path.stat().st_size == 0


def check_destination(out: Path, source: Path | None, force: bool) -> None:
    """Refuse a path that cannot be written, or whose file would be lost."""
    if out.suffix.lower() not in _SUFFIXES or out.is_dir():
        raise ValueError(f"--out must be a file name that ends in {', '.join(_SUFFIXES)}: {out}")
    if not (out.parent.is_dir() and os.access(out if out.exists() else out.parent, os.W_OK)):
        raise ValueError(f"cannot write {out}; give --out in a writable folder that exists")
    if out.exists() and source is not None and source.exists() and out.samefile(source):
        raise ValueError(f"--out is the input image {source}; give another name")
    if out.exists() and not (force or _is_ours(out)):
        raise ValueError(f"{out} exists; give another --out, or --force to replace it")


def _by_tifffile(path: Path) -> Array:
    """Read what Pillow cannot: 64-bit floats, say."""
    with tifffile.TiffFile(path) as file:
        page = file.pages.first
        try:
            values = page.asarray()
        except (ValueError, ImportError) as error:
            if page.compression == tifffile.COMPRESSION.NONE:
                raise
            raise ValueError(f"cannot decode {path}; try `pip install imagecodecs`") from error
        return np.moveaxis(values, page.axes.index("S"), -1) if "S" in page.axes else values


def _by_pillow(picture: Image.Image) -> Array:
    picture = ImageOps.exif_transpose(picture)
    if picture.mode == "F" or picture.mode.startswith("I"):
        return np.asarray(picture)
    grey = picture.mode in ("1", "L", "LA")
    flat = Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture.convert("RGBA"))
    return np.asarray(flat.convert("L" if grey else "RGB"))


def _first_picture(path: Path) -> tuple[Array, bool, float]:
    """Return a file's first picture, whether its least value is white, and its no-data value."""
    inverted, no_data, pages = False, math.nan, 1
    with contextlib.suppress(tifffile.TiffFileError), tifffile.TiffFile(path) as file:
        page, pages = file.pages.first, len(file.pages)
        inverted = page.photometric == tifffile.PHOTOMETRIC.MINISWHITE
        no_data = float(page.nodata) if "GDAL_NODATA" in page.tags else math.nan
        if page.sampleformat != tifffile.SAMPLEFORMAT.UINT and page.compression == 1:
            return _noting(pages, _by_tifffile(path)), inverted, no_data
    try:
        with Image.open(path) as picture:
            values = _by_pillow(picture)
        inverted &= values.dtype != np.uint8  # Pillow has turned those round itself
    except OSError:
        values = _by_tifffile(path)
    return _noting(pages, values), inverted, no_data


def _noting(pages: int, values: Array) -> Array:
    if pages > 1:
        print(f"The file has {pages} pages; the demo takes the first.")
    return values


def read(path: Path | None) -> Array:
    """Return a picture as a viewer shows it: float32 in [0, 1], with a last axis of channels."""
    if path is not None and not path.is_file():
        raise ValueError(f"no such image file: {path}")
    try:
        raw, inverted, no_data = (
            _first_picture(path) if path else (data.astronaut(), False, math.nan)
        )
    except Exception as error:  # each reader fails in its own way
        if "imagecodecs" in str(error):
            raise
        raise ValueError(
            f"cannot read {path} as an image ({error}); try PNG, JPEG or TIFF"
        ) from error
    raw = raw[..., None] if raw.ndim == 2 else raw
    if raw.ndim != 3 or raw.shape[2] > 4 or min(raw.shape[:2]) < 2 or raw.dtype.kind == "c":
        raise ValueError(
            f"{path} holds {raw.dtype} of shape {raw.shape}; the demo takes a 2-D picture"
        )
    raw = raw[..., : 3 if raw.shape[2] > 2 else 1]
    image = raw / (np.iinfo(raw.dtype).max if raw.dtype.kind == "u" else 1.0)
    known = (np.abs(image, dtype=float) < 1e20) & (raw != no_data)
    if raw.dtype.kind != "u" and (known & (image < -1000) & ~np.isin(raw, _NO_DATA)).mean() < 0.01:
        known &= ~np.isin(raw, _NO_DATA)
    low, high = (float(f(image[known])) if known.any() else 0.0 for f in (np.min, np.max))
    if raw.dtype != np.uint8 and (low < 0 or not 0.25 < high <= 1):  # measurements, not shades
        image = (np.where(known, image, low) - low) / (high - low or 1)
    return np.ascontiguousarray(np.where(known, 1 - image if inverted else image, 0), np.float32)


def write(panels: dict[str, Array], out: Path) -> None:
    """Write captioned pictures, three to a row."""
    rows = math.ceil(len(panels) / 3)
    sheet = Image.new("RGB", (3 * _CELL, rows * (_CELL + _CAPTION)), "white")
    draw, font = ImageDraw.Draw(sheet), ImageFont.load_default(18)
    for k, (caption, panel) in enumerate(panels.items()):
        left, top = k % 3 * _CELL, k // 3 * (_CELL + _CAPTION)
        picture = Image.fromarray(util.img_as_ubyte(np.squeeze(np.clip(panel, 0, 1))))
        picture.thumbnail((_CELL - 4, _CELL - 4))
        sheet.paste(picture, (left + 2, top + _CAPTION))
        draw.text((left + 4, top + 4), caption, "black", font)
    notes = PngImagePlugin.PngInfo()
    notes.add_text("comment", _MARK)
    sheet.save(out, pnginfo=notes, comment=_MARK)
