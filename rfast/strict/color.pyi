from ..color import *
