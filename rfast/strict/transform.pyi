from ..transform import *
