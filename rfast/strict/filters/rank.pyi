from ...filters.rank import *
