"""The twin of `label2rgb`."""

from typing import Any, NamedTuple

import numpy as np

from .._arrays import arrays, dtypes
from .._arrays.arrays import Array
from .._compat import checks, originals, releases
from .._compat.twins import twin
from .._core.color.kernels.overlay import blend
from .._core.histogram import levels
from .._jit.runtime.memory import flat, flat_input
from ._spaces import hsv2rgb, rgb2hsv


class _Labels(NamedTuple):
    """An image of labels, and how many pixels each value has."""

    image: Array
    low: int
    counts: Array  # from the least value to the greatest
    background: int

    @property
    def is_background(self) -> Array:
        """Whether each of those values is the background."""
        return np.arange(len(self.counts)) == self.background - self.low


def _counted(label: Any, background: Any) -> _Labels:
    if not (isinstance(label, np.ndarray) and label.dtype.kind in "biu"):
        originals.fall_back("the labels are not an array of integers")
    if not (label.ndim and label.size):
        originals.fall_back("the labels have no axes or no pixels")
    if not isinstance(background, int | np.integer):
        originals.fall_back("bg_label is not an integer")
    image = arrays.as_c_contiguous(label, np.uint8 if label.dtype == bool else label.dtype)
    low, high = int(image.min()), int(image.max())
    if high - low > max(image.size, 1 << 12) or high >= 2**62:
        originals.fall_back("the labels are far apart")
    return _Labels(image, low, levels.count_levels(image, low, high), int(background))


def _vector(colour: Any) -> Array:
    names = releases.private("color.colorlabel").color_dict
    if isinstance(colour, str) and colour not in names:
        originals.fall_back("a colour's name is unknown")
    vector = np.array((names[colour] if isinstance(colour, str) else colour)[:3])
    if vector.shape != (3,) or vector.dtype not in (np.float64, np.int64):
        originals.fall_back("a colour is not three integers or float64")
    return vector


def _desaturated(image: Array, is_rgb: bool, saturation: float) -> Array:
    """Return floats with one channel or three."""
    if image.dtype.kind in "if" and not image.min() >= 0:
        originals.fall_back("the image has negative values or NaN")
    if image.dtype.kind == "f":
        originals.fall_back_unless_below(1e30, image.max())
    if is_rgb and saturation:
        hsv = rgb2hsv(arrays.as_float(image))
        hsv[..., 1] *= saturation
        return arrays.as_float(hsv2rgb(hsv))
    if is_rgb:
        image = np.maximum(np.maximum(image[..., 0], image[..., 1]), image[..., 2])
    return arrays.as_float(image)


def _entries(labels: _Labels, colours: int) -> Array:
    """Return each pixel's place in a palette that starts with the background's colour."""
    ranks = np.cumsum((labels.counts > 0) & ~labels.is_background)
    high = labels.low + len(labels.counts) - 1
    limits = np.iinfo(labels.image.dtype)
    least = min(labels.low, labels.background)
    if least < limits.min or max(high, labels.background) - min(least, 0) > limits.max:
        originals.fall_back("the original's shift of the labels overflows")
    if labels.background > high and ranks[-1] > 255:
        originals.fall_back("the original's numbers for the labels may overflow")
    table = np.where(labels.is_background, 0, (ranks - 1) % colours + 1).astype(np.int32)
    return levels.look_up(labels.image, labels.low, table, np.empty(labels.image.shape, np.int32))


def _overlay(
    labels: _Labels, values: Array, colors: Any, bg_color: Any, alpha: float, image_alpha: float
) -> Array:
    if colors is None:
        colors = releases.private("color.colorlabel").DEFAULT_COLORS
    palette = [_vector(colour) for colour in ((0, 0, 0) if bg_color is None else bg_color, *colors)]
    if len(palette) < 2:
        raise checks.InvalidArgument("colors must have at least one colour")
    tints = np.array(palette, float) * alpha
    weights = np.full(len(palette), 1 - alpha, values.dtype)
    if bg_color is None:
        if labels.background > labels.low and labels.counts[labels.is_background].any():
            originals.fall_back("the original leaves out another label than the background")
        tints[0] = 0
        weights[0] = 1
    entries = _entries(labels, len(palette) - 1)
    shading = np.array([image_alpha, 1 - image_alpha], values.dtype)
    result = np.empty((*entries.shape, 3))
    pixels = flat_input(values)
    blend(pixels, shading, flat(entries), tints, weights, flat(result), work=result.size // 2)
    return result


def _averages(labels: _Labels, image: Array, is_rgb: bool, bg_color: Any) -> Array:
    if image.dtype.kind != "f" and image.itemsize > 2:
        originals.fall_back("the image's sums may not be exact")
    places = np.subtract(labels.image.ravel(), labels.low, dtype=np.intp)
    # NumPy sums the rows of float32 colours one by one, in float32.
    kind = np.float32 if is_rgb and image.dtype.type is np.float32 else float
    channels = image.reshape(len(places), -1).T
    sums = np.zeros((len(channels), len(labels.counts)), kind)
    with np.errstate(all="ignore"):
        for channel, totals in zip(channels, sums, strict=True):
            np.add.at(totals, places, channel.astype(kind))
    if not np.isfinite(sums).all():
        originals.fall_back("the image has a value that is huge or not finite")
    table = np.empty((len(labels.counts), 3), image.dtype)
    table[...] = (sums / np.maximum(labels.counts, 1)).T
    if labels.counts[labels.is_background].any():
        table[[labels.background - labels.low]] = bg_color
    return table.take(places, axis=0).reshape(*labels.image.shape, 3)


@twin(of_masks=True)
def label2rgb(
    label: Array,
    image: Array | None = None,
    colors: Any = None,
    alpha: float = 0.3,
    bg_label: int = 0,
    bg_color: Any = (0, 0, 0),
    image_alpha: float = 1,
    kind: str = "overlay",
    *,
    saturation: float = 0,
    channel_axis: int = -1,
) -> Array:
    """Paint each label in a colour, alone or over an image.

    A drop-in replacement for :func:`skimage.color.label2rgb`.

    Parameters
    ----------
    label : ndarray
        Integer labels.
    image : ndarray, optional
        A grey or RGB image of the labels' shape.
    colors : sequence, optional
        Names or RGB values, which the labels take in turn.
    alpha : float
        The opacity of the colours over an image.
    bg_label : int
        The label of the background.
    bg_color : str or sequence of float or None
        The background's colour. With None, the image shows there as it is.
    image_alpha : float
        The opacity of the image over white.
    kind : {"overlay", "avg"}
        Whether to blend the colours with the image, or to paint each label in its mean colour.
    saturation : float
        How much of an RGB image's own colour remains under an overlay, from 0 to 1.
    channel_axis : int
        The axis of colours or other channels, in the image and in the result.

    Returns
    -------
    ndarray
        An RGB image. An overlay is float64, and mean colours have the image's type.

    See Also
    --------
    rfast.measure.label

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import color
    >>> color.label2rgb(np.array([0, 7, 9]), colors=["red", "blue"])
    array([[0., 0., 0.],
           [1., 0., 0.],
           [0., 0., 1.]])
    """
    checks.one_of(kind, "kind", ("overlay", "avg"))
    labels = _counted(label, bg_label)
    if image is None and kind == "overlay":
        image = np.zeros(label.shape)
        alpha = image_alpha = 1
    elif isinstance(image, np.ndarray) and image.dtype.type in dtypes.NUMBERS_AND_BOOL:
        image = np.moveaxis(image, channel_axis, -1)
    else:
        originals.fall_back("the image is not an array of a usual type")
    is_rgb = image.shape == (*label.shape, 3)
    if not (is_rgb or image.shape == label.shape):
        raise checks.WrongShape(
            f"image must be grey or RGB, with the labels' shape {label.shape}; got {image.shape}"
        )
    if kind == "avg":
        return np.moveaxis(_averages(labels, image, is_rgb, bg_color), -1, channel_axis)
    opacities = checks.real(alpha, "alpha"), checks.real(image_alpha, "image_alpha")
    if not 0 <= checks.real(saturation, "saturation") <= 1:
        originals.fall_back("the saturation is out of range")
    values = _desaturated(image, is_rgb, saturation)
    return np.moveaxis(_overlay(labels, values, colors, bg_color, *opacities), -1, channel_axis)
