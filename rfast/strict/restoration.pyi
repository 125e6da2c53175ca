from ..restoration import *
