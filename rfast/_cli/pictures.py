"""Reads the demo's photograph, and writes its sheet of pictures."""

import math
import os
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont, PngImagePlugin
from skimage import color, data, io, util

from .._conventions.arrays import Array

_MARK = "Written by the rfast demo"
_SUFFIXES = (".png", ".jpg", ".jpeg")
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


def read(path: Path | None) -> Array:
    """Return a grey or colour image in [0, 1], as float32 with a last axis of channels."""
    if path is not None and not path.is_file():
        raise ValueError(f"no such image file: {path}")
    try:
        image = data.astronaut() if path is None else np.squeeze(io.imread(path))
    except Exception as error:  # each reader fails in its own way
        raise ValueError(f"cannot read {path} as an image; try a PNG, JPEG or TIFF file") from error
    if image.ndim == 2:
        image = image[..., None]
    if image.ndim != 3 or image.shape[2] > 4 or min(image.shape[:2]) < 2:
        raise ValueError(f"{path} has shape {image.shape}; the demo takes one 2-D picture")
    image = np.nan_to_num(util.img_as_float32(image), posinf=0, neginf=0)
    image = color.rgba2rgb(image) if image.shape[2] == 4 else image
    image = image[..., :1] if image.shape[2] == 2 else image
    low, high = float(image.min()), float(image.max())
    if low < 0 or not 0.25 < high <= 1:  # measurements, not display values
        image = (image - low) / (high - low or 1)
    return np.ascontiguousarray(image, np.float32)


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
