from ..morphology import *
