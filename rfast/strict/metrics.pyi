from ..metrics import *
