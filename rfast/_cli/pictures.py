"""Reads the demo's photograph, and writes its sheet of pictures."""

import math
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np
import tifffile
from PIL import Image, ImageDraw, ImageFont, ImageOps, PngImagePlugin
from skimage import data, util

from .._arrays.arrays import Array

_MARK = "Written by the rfast demo"
_SUFFIXES = (".png", ".jpg", ".jpeg")
_NO_DATA = (-9999, -32767, -32768, -99999)  # that files often use without saying so
_CELL = 512
_CAPTION = 28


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


class _Picture(NamedTuple):
    """A file's first picture, upright, with any channels last."""

    values: Array
    inverted: bool = False  # whether its least value is white
    no_data: float = math.nan


def _upright(values: Array, orientation: int) -> Array:
    """Obey the orientation tag of TIFF and Exif."""
    values = values.swapaxes(0, 1) if orientation > 4 else values
    return values[
        :: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1
    ]


def _by_pillow(path: Path) -> _Picture:
    with Image.open(path) as file:
        if file.format == "PNG" and file.mode in ("RGB", "RGBA") and ";16" in str(file.tile):
            return _Picture(_deep_png(path))
        picture = ImageOps.exif_transpose(file)
    if picture.mode == "F" or picture.mode.startswith("I"):
        return _Picture(np.asarray(picture))
    flat = Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture.convert("RGBA"))
    return _Picture(np.asarray(flat.convert("L" if picture.mode in ("1", "L", "LA") else "RGB")))


def _deep_png(path: Path) -> Array:
    """Read 16-bit colours a byte at a time, since Pillow keeps only one of the two."""
    halves = []
    for order in ("16B", "16L"):
        with Image.open(path) as file:
            file.tile = [t._replace(args=str(t.args).replace("16B", order)) for t in file.tile]
            halves.append(np.asarray(file, np.uint16))
    return halves[0] << 8 | halves[1]


def _by_tifffile(path: Path) -> _Picture:
    kinds = tifffile.PHOTOMETRIC
    with tifffile.TiffFile(path) as file:
        page = file.pages.first
        if len(file.pages) > 1:
            print(f"The file has {len(file.pages)} pages; the demo takes the first.")
        is_plain = page.photometric in (kinds.MINISWHITE, kinds.MINISBLACK, kinds.RGB)
        if not is_plain or (page.extrasamples and page.bitspersample == 8):
            return _by_pillow(path)  # palettes, inks and transparency
        inverted = page.photometric == kinds.MINISWHITE
        no_data = float(page.nodata) if "GDAL_NODATA" in page.tags else math.nan
        try:
            values = page.asarray()
        except (ValueError, ImportError, NotImplementedError) as error:
            # Pillow has more codecs, but is right only about shallow or plain grey samples.
            is_grey = (
                page.samplesperpixel == 1 and page.dtype in ("u2", "f4") and file.byteorder == "<"
            )
            if page.compression != 1 and not (is_grey or page.dtype in ("u1", "?")):
                raise ValueError(f"cannot decode {path}; try `pip install imagecodecs`") from error
            values = _by_pillow(path).values
            return _Picture(values, inverted and values.dtype != np.uint8, no_data)
        values = np.moveaxis(values, page.axes.index("S"), -1) if "S" in page.axes else values
        return _Picture(_upright(values, page.tags.valueof("Orientation", 1)), inverted, no_data)


def _first_picture(path: Path) -> _Picture:
    with path.open("rb") as file:
        start = file.read(6)
    if start == b"\x93NUMPY":
        values = np.load(path)
        is_planar = values.ndim == 3 and len(values) <= 4 < values.shape[-1]
        return _Picture(np.moveaxis(values, 0, -1) if is_planar else values)
    return _by_tifffile(path) if start[:2] in (b"II", b"MM") else _by_pillow(path)


def read(path: Path | None) -> Array:
    """Return a picture as a viewer shows it: float32 in [0, 1], with a last axis of channels."""
    if path is not None and not path.is_file():
        raise ValueError(f"no such image file: {path}")
    try:
        raw, inverted, no_data = _first_picture(path) if path else _Picture(data.astronaut())
    except Exception as error:  # each reader fails in its own way
        if "imagecodecs" in str(error):
            raise
        raise ValueError(
            f"cannot read {path} as an image ({error}); try PNG, JPEG, TIFF or .npy"
        ) from error
    raw = raw[..., None] if raw.ndim == 2 else raw
    if raw.ndim != 3 or raw.shape[2] > 4 or min(raw.shape[:2]) < 2 or raw.dtype.kind not in "buif":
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
    draw = ImageDraw.Draw(sheet)
    font = ImageFont.load_default(18)
    for k, (caption, panel) in enumerate(panels.items()):
        left = k % 3 * _CELL
        top = k // 3 * (_CELL + _CAPTION)
        picture = Image.fromarray(util.img_as_ubyte(np.squeeze(np.clip(panel, 0, 1))))
        picture.thumbnail((_CELL - 4, _CELL - 4))
        sheet.paste(picture, (left + 2, top + _CAPTION))
        draw.text((left + 4, top + 4), caption, "black", font)
    notes = PngImagePlugin.PngInfo()
    notes.add_text("comment", _MARK)
    sheet.save(out, pnginfo=notes, comment=_MARK)
