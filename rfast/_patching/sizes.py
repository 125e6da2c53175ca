"""The least image for which a patch calls a twin. Below that, its checks cost more than it gains.

The figures come from the benchmark's section on small calls.
"""

scale = 1  # the tests set this to 0, so that twins serve small images too
_USUAL = 128  # the side of a square image
_SIDES = {
    32: """
        exposure.equalize_adapthist feature.blob_log feature.canny feature.corner_harris
        feature.corner_shi_tomasi feature.hessian_matrix feature.multiscale_basic_features
        feature.shape_index feature.structure_tensor filters.difference_of_gaussians filters.frangi
        filters.gabor filters.gaussian filters.hessian filters.median filters.meijering
        filters.prewitt filters.rank.entropy filters.rank.mean filters.rank.median filters.sato
        filters.scharr filters.sobel filters.threshold_local filters.threshold_niblack
        filters.threshold_sauvola filters.unsharp_mask metrics.structural_similarity
        ndimage.center_of_mass ndimage.distance_transform_edt ndimage.percentile_filter
        ndimage.rank_filter registration.optical_flow_ilk restoration.denoise_bilateral
        restoration.denoise_nl_means restoration.denoise_tv_chambolle restoration.rolling_ball
        transform.pyramid_expand transform.rescale
    """,
    64: """
        feature.blob_dog filters.rank.percentile morphology.black_tophat morphology.closing
        morphology.dilation morphology.opening morphology.remove_small_holes
        morphology.remove_small_objects morphology.white_tophat ndimage.affine_transform
        ndimage.binary_closing ndimage.binary_dilation ndimage.binary_opening
        ndimage.map_coordinates ndimage.maximum ndimage.median_filter ndimage.rotate ndimage.shift
        ndimage.zoom transform.pyramid_reduce transform.resize
    """,
    256: """
        feature.hessian_matrix_eigvals feature.structure_tensor_eigenvalues ndimage.convolve1d
        ndimage.correlate1d ndimage.find_objects ndimage.gaussian_filter1d ndimage.laplace
        ndimage.maximum_filter1d ndimage.minimum_filter1d ndimage.prewitt ndimage.sobel
        ndimage.spline_filter1d ndimage.uniform_filter ndimage.uniform_filter1d transform.rotate
        transform.warp
    """,
}


def least(package: str, name: str) -> int:
    """Return the number of samples."""
    sides = (side for side, keys in _SIDES.items() if f"{package}.{name}" in keys.split())
    return next(sides, _USUAL) ** 2
