from ..feature import *
