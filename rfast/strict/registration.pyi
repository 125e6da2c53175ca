from ..registration import *
