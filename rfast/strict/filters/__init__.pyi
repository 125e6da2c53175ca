from ...filters import *
