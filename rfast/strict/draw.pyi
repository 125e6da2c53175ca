from ..draw import *
