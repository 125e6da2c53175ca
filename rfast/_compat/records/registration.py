"""The records of the twins of `skimage.registration`."""

from . import common
from .record import Cost, Record, Strategies, Tolerance

# Between two noises the flow is set by rounding, so the image is a texture that moves a little.
_STRATEGIES = Strategies(
    {
        "image": lambda call: call.texture(0),
        "moving_image": lambda call: call.texture(0.4),
        "num_warp": (1, 2, 4),
        "radius": (3, 6),
        "dtype": ("f4", "f8", "f8", "i4"),
    },
    always=["num_warp"],
    ndims=(2, 2, 3),
    smallest=12,
)
_TOLERANCE = Tolerance(
    1e-3,
    1e-3,
    "1e-3 pixels, at 99% of the pixels of a textured image. Where the flow is ill-conditioned, it "
    "differs by no more than the original does when its input changes in the last bit.",
    power=0,
    share=0.99,
)

RECORDS = [
    Record(
        "registration.optical_flow_ilk",
        lambda f, image: f(image, image),
        Cost(600, 3500, lambda a: a["image"].size * a["num_warp"]),
        _STRATEGIES,
        _TOLERANCE,
        fallback=common.WITH_GAPS,
    ),
]
