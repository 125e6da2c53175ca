from ..exposure import *
