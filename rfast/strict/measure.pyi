from ..measure import *
