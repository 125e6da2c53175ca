from ..segmentation import *
