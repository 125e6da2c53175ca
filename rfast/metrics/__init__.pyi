# ruff: noqa: I001
# For editors and type checkers: the twins, then the names that are skimage.metrics' own.
from ._similarity import structural_similarity as structural_similarity

from skimage.metrics import (
    adapted_rand_error as adapted_rand_error,
    contingency_table as contingency_table,
    hausdorff_distance as hausdorff_distance,
    hausdorff_pair as hausdorff_pair,
    mean_squared_error as mean_squared_error,
    normalized_mutual_information as normalized_mutual_information,
    normalized_root_mse as normalized_root_mse,
    peak_signal_noise_ratio as peak_signal_noise_ratio,
    variation_of_information as variation_of_information,
)
