from ..ndimage import *
