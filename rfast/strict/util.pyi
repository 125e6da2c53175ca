from ..util import *
