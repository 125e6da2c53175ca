# ruff: noqa: I001
# For editors and type checkers: the twins, then the names that are skimage.restoration's own.
from ._bilateral import denoise_bilateral as denoise_bilateral
from ._nl_means import denoise_nl_means as denoise_nl_means
from ._rolling_ball import rolling_ball as rolling_ball
from ._total_variation import denoise_tv_chambolle as denoise_tv_chambolle

from skimage.restoration import (
    ball_kernel as ball_kernel,
    calibrate_denoiser as calibrate_denoiser,
    cycle_spin as cycle_spin,
    denoise_invariant as denoise_invariant,
    denoise_tv_bregman as denoise_tv_bregman,
    denoise_wavelet as denoise_wavelet,
    ellipsoid_kernel as ellipsoid_kernel,
    estimate_sigma as estimate_sigma,
    inpaint_biharmonic as inpaint_biharmonic,
    richardson_lucy as richardson_lucy,
    unsupervised_wiener as unsupervised_wiener,
    unwrap_phase as unwrap_phase,
    wiener as wiener,
)
