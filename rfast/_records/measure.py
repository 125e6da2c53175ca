"""The records of the twins of `skimage.measure`."""

from . import common, losses
from .record import Cost, Record
from .uses import given, of_mask, on_labels

RECORDS = [
    Record(
        "measure.label",
        of_mask,
        Cost(9.8, 360, loses=losses.any_of(losses.short_runs, losses.noisy_integers)),
        common.MASKS,
        usual=[given(), *on_labels(lambda f, image, labels: f(labels))],
    ),
]
