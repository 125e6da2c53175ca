"""The tables of the manual: some races of the other sections, each table against one baseline."""

from dataclasses import replace

from harness import milliseconds, table

from . import (
    constant,
    ellipses,
    gaussian,
    masks,
    measurements,
    neighbourhoods,
    outlines,
    ranks,
    regions,
    segmentation,
    smoothers,
    tuned,
    twins,
    variable,
    warps,
)

ORIGINALS = "original", "scikit-image"
NOT_RIVALS = "rfast", "adjoint", "box splines", *ORIGINALS


def pick(section, start, name=None):
    """Return the first race whose name begins so. It shares its times with the section's own."""
    race = next(race for race in section.RACES if race.name.startswith(start))
    return replace(race, name=name or race.name)


SCALES = {sigma: race for sigma, race in gaussian.SCALES.items() if sigma <= 64}
BLUR = pick(gaussian, "sigma 4", "`gaussian`, 2048², sigma 4")
TOPHAT = pick(neighbourhoods, "`white_tophat`")
OPENING = pick(masks, "`binary_opening`", "`binary_opening`, 1536², `disk(3)`")
DISTANCES = pick(masks, "`distance_transform_edt`", "`distance_transform_edt`, 1536²")
LABEL = pick(masks, "`label`", "`label`, 1536²")
TABLE = pick(
    regions, "A table of area", "`regionprops_table`, 3,000 regions, sizes and intensities"
)
WATERSHED = pick(segmentation, "`watershed`, a float", "`watershed`, 1536², a gradient")
RECONSTRUCTION = pick(segmentation, "`reconstruction`", "`reconstruction`, 1536²")
CONVOLVE = pick(warps, "`convolve`", "`convolve`, 1024², 31x31")
MAP = pick(warps, "`map_coordinates`, 3-D, cubic", "`map_coordinates`, 64 x 160², cubic")
RESIZE = pick(neighbourhoods, "`resize`")
MEANS = pick(smoothers, "`denoise_nl_means`")
TWINS = [
    BLUR,
    pick(gaussian, "2048² uint8 to float64, sigma 1", "`gaussian`, 2048² uint8, sigma 1"),
    pick(twins, "`canny`, 2048²"),
    pick(twins, "`frangi`, 1024²"),
    pick(twins, "`blob_log`", "`blob_log`, the Hubble deep field"),
    pick(ranks, "`median_filter`, 512², `disk(15)`"),
    CONVOLVE,
    pick(neighbourhoods, "`threshold_sauvola`"),
    TOPHAT,
    pick(neighbourhoods, "`rolling_ball`, 512²"),
    OPENING,
    DISTANCES,
    LABEL,
    pick(masks, "`label`, checkerboard", "`label`, a checkerboard"),
    TABLE,
    pick(regions, "A loop over area", "`regionprops`, a loop over shapes and intensities"),
    pick(regions, "A loop over the five", "`regionprops`, a loop over the cheapest properties"),
    WATERSHED,
    RECONSTRUCTION,
    RESIZE,
    MAP,
    MEANS,
    pick(outlines, "`polygon`, 300", "`polygon`, 300 vertices in 512²"),
    pick(outlines, "`convex_hull_image`"),
    pick(outlines, "`find_contours`, 1024²"),
    pick(outlines, "`threshold_multiotsu`, 14"),
    pick(outlines, "`graycomatrix`"),
    pick(outlines, "`hog`"),
    pick(tuned, "`rgb2lab`", "`rgb2lab`, 1024² uint8"),
]
GAUSSIANS = [
    *(replace(race, name=f"2048², {race.name}") for race in SCALES.values()),
    gaussian.VOLUME,
    *(pick(gaussian, f"float64, sigma {s}", f"2048² float64, sigma {s}") for s in (1, 8)),
    *(pick(gaussian, f"2048² uint8 to itself, sigma {s}") for s in (1, 16)),
    pick(gaussian, "64²", "64², sigma 1"),
]
RIVALLED = [
    TOPHAT,
    pick(neighbourhoods, "`uniform_filter`"),
    RECONSTRUCTION,
    TABLE,
    RESIZE,
    MAP,
    MEANS,
    OPENING,
    CONVOLVE,
    LABEL,
    DISTANCES,
    pick(ranks, "`median_filter`, 1024² uint8, 15x15"),
    pick(twins, "`canny`, the same", "`canny`, 2048² uint8"),
    pick(warps, "`correlate`", "`correlate`, 1024², 7x7"),
    pick(smoothers, "`equalize_adapthist`"),
    pick(smoothers, "`denoise_bilateral`"),
    pick(ranks, "`median_filter`, 1024² uint8, 3x3"),
    WATERSHED,
    pick(neighbourhoods, "`rescale`, 1024² by 2"),
    pick(warps, "`rotate`, scikit", "`rotate`, 1024²"),
]
OWN = [
    pick(variable, "2048², round, smooth", "`variable_gaussian`, 2048², sigmas from 0 to 29"),
    pick(variable, "512², an angle", "`variable_gaussian`, 512², a map of angles"),
    pick(variable, "48³", "`variable_gaussian`, 48³, a map of directions"),
    pick(variable, "10,000 spectra", "`variable_gaussian`, 10,000 spectra of 4,000 samples"),
    pick(ellipses, "512², an angle", "`elliptical_filter`, 512², a map of angles"),
    pick(constant, "`guided_filter`, grey", "`guided_filter`, 1536²"),
]
RACES = [*TWINS, *GAUSSIANS, *RIVALLED, *OWN, *gaussian.MEDIANS.values(), measurements.GIVEN]


def times(ours, theirs):
    ratio = theirs / ours
    return milliseconds(ours), milliseconds(theirs), f"{ratio:.{int(ratio < 10)}f}"


def against_originals(races):
    rows = []
    for race in races:
        original = next(name for name in race.seconds if name in ORIGINALS)
        rows.append([race.name, *times(race.time(), race.time(original))])
    return table(["Call", "rfast (ms)", "Original (ms)", "Times as fast"], rows)


def against_rivals(races, *more):
    rows = []
    for race in races:
        rival = min((name for name in race.seconds if name not in NOT_RIVALS), key=race.time)
        rows.append([race.name, rival, *times(race.time(), race.time(rival))])
    return table(["Call", "Rival", "rfast (ms)", "Rival (ms)", "Times as fast"], [*rows, *more])


def spline_row():
    """The rival fits one line at a time, and is timed on fewer."""
    rival = "whittaker-eilers"
    theirs = measurements.GIVEN.time(rival) * measurements.LINES / measurements.TIMED[rival]
    return (
        "`fit_spline`, 100,000 series with gaps",
        rival,
        *times(measurements.GIVEN.time(), theirs),
    )


def report(out):
    gaussian.plot(out / "cost.png", SCALES)
    yield against_originals(TWINS)
    yield against_rivals(GAUSSIANS)
    yield against_rivals(RIVALLED)
    yield against_rivals(OWN, spline_row())
    yield table(["Call", "Seconds"], [[call, f"{s:.2g}"] for call, s, _ in gaussian.first_calls()])
