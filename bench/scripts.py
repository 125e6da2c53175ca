"""Programs that are timed as whole processes, as source text."""

# A few calls on one of scikit-image's samples, as in a tutorial.
SHORT = {
    "threshold": "filters.threshold_otsu(data.camera())",
    "edges": "feature.canny(data.coins(), 2), filters.sobel(data.coins())",
    "blobs": "feature.blob_log(color.rgb2gray(data.hubble_deep_field()[:500, :500]), max_sigma=30)",
    "ridges": "[f(data.camera()) for f in (filters.sato, filters.frangi, filters.meijering)]",
    "resizing": "[transform.rescale(data.astronaut(), s, channel_axis=2) for s in (0.25, 0.5, 2)]",
    "morphology": "morphology.white_tophat(data.camera(), morphology.disk(6))",
    "regions": "[r.area for r in measure.regionprops(measure.label(data.coins() > 120))]",
    "entropy": "filters.rank.entropy(data.camera(), morphology.disk(5))",
    "denoising": "restoration.denoise_tv_chambolle(data.chelsea(), channel_axis=2)",
    "local thresholds": "filters.threshold_sauvola(data.page(), 25)",
    "corners": "feature.corner_peaks(feature.corner_harris(data.camera()), min_distance=5)",
    "contrast": "exposure.equalize_adapthist(data.moon(), clip_limit=0.03)",
}
IMPORTS = """
from skimage import color, data, exposure, feature, filters
from skimage import measure, morphology, restoration, transform
"""

# The main job of other people's packages. Each is timed if it is installed.
PACKAGES = {
    "medpy": """
import numpy as np
from medpy import metric
radius = np.linalg.norm(np.indices((160, 160, 160)) - 80, axis=0)
for reach in 50, 55:
    metric.hd95(radius < reach, np.roll(radius < 52, 3, 0), voxelspacing=(2, 1, 1))
""",
    "batchgenerators": """
import numpy as np
from batchgenerators.transforms.spatial_transforms import SpatialTransform
np.random.seed(0)
data = np.random.rand(4, 1, 112, 112, 112).astype("f4")
SpatialTransform((96, 96, 96), random_crop=False)(data=data, seg=(data > 0.5).astype("f4"))
""",
    "photutils": """
import numpy as np
from astropy.convolution import Gaussian2DKernel
from photutils.background import Background2D
from photutils.segmentation import detect_sources
from scipy import ndimage
rng = np.random.default_rng(0)
sky = rng.normal(100, 3, (2050, 2050))
sky += ndimage.gaussian_filter(4000.0 * (rng.random(sky.shape) < 2e-4), 2)
background = Background2D(sky, 50)
smooth = ndimage.convolve(sky - background.background, Gaussian2DKernel(2).array)
detect_sources(smooth, 1.5 * background.background_rms, 10)
""",
    "trackpy": """
import numpy as np, trackpy
from scipy import ndimage
rng = np.random.default_rng(0)
spots = ndimage.gaussian_filter(3000.0 * (rng.random((1024, 1024)) < 3e-4), 2)
trackpy.quiet()
frames = [rng.poisson(10 + np.roll(spots, k, 0)).astype("u1") for k in range(20)]
trackpy.link(trackpy.batch(frames, 11, minmass=500, processes=1, engine="python"), 5)
""",
    "skan": """
import numpy as np, skan
from skan.pre import threshold
from skimage import data, morphology
mask = threshold(np.tile(data.grass(), (3, 3)) / 255, sigma=2, radius=15)
skan.summarize(skan.Skeleton(morphology.skeletonize(mask)), separator="_")
""",
}

# Blurs and labels one image, with the functions of a library that is imported by name.
BY_NAME = """
import numpy as np
from {} import filters, measure
image = np.random.default_rng(0).random((512, 512))
measure.label(filters.gaussian(image, 2) > 0.5)
"""
NUMPY_ALONE = """
import numpy as np
image = np.random.default_rng(0).random((512, 512))
"""
PEAK_MEMORY = """
print(next(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line))
"""

# Like PyTorch's DataLoader: each epoch forks a worker, which lives for 30 calls.
FORKED_WORKERS = """
import multiprocessing, numpy as np
from scipy import ndimage

def load():
    image = np.random.default_rng(0).random((512, 512), "f4")
    for angle in range(10):
        turned = ndimage.rotate(image, angle, reshape=False, order=1)
        ndimage.zoom(ndimage.gaussian_filter(turned, 2), 0.5, order=1)

for epoch in range(10):
    worker = multiprocessing.get_context("fork").Process(target=load)
    worker.start()
    worker.join()
"""
