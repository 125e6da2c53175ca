"""A stand-in for an array on disk."""


class Stored:
    """Stands for an array of Zarr or HDF5, which must not be read whole. It counts its reads."""

    def __init__(self, values, chunks):
        self.values, self.chunks = values, chunks
        self.shape, self.dtype, self.ndim = values.shape, values.dtype, values.ndim
        self.reads = 0

    def __getitem__(self, place):
        assert self.values[place].size < self.values.size
        self.reads += self.values[place].size > 0
        return self.values[place].copy()
