"""Puts the twins in place of their originals. It imports no library before the program does."""

from .switch import patch as patch
from .switch import unpatch as unpatch
