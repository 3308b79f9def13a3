"""Stand-ins that act as other libraries' arrays do when NumPy asks for their values."""

import numpy as np


class TorchTensor:
    """One with gradients, on another device, or after `.conj()`."""

    dtype, layout = "torch.complex128", "torch.strided"

    def __init__(self, values):
        self._values, self.shape = np.asarray(values), np.shape(values)

    def __array__(self, dtype=None, copy=None):
        raise RuntimeError("it has gradients or a lazy conjugate")

    def numpy(self, *, force=False):
        return self._values if force else self.__array__()

    def to_dense(self):
        return self


class TorchBfloat16(TorchTensor):
    dtype = "torch.bfloat16"

    def numpy(self, *, force=False):
        raise TypeError("NumPy has no such type")

    def is_complex(self):
        return False

    def float(self):
        return TorchTensor(self._values)


class TorchSparse(TorchTensor):
    layout = "torch.sparse_coo"

    def numpy(self, *, force=False):
        raise TypeError("it is sparse")

    def to_dense(self):
        return TorchTensor(self._values)


class TensorFlowTensor:
    def __init__(self, values):
        self._values, self.shape = np.asarray(values), np.shape(values)

    def numpy(self):
        return self._values


class TensorFlowSparse:
    def __init__(self, values):
        values = np.atleast_1d(values)
        self.shape, self.dense_shape = values.shape, TensorFlowTensor(values.shape)
        self.indices = TensorFlowTensor(np.argwhere(values))
        self.values = TensorFlowTensor(values[values != 0])


class JaxArray:
    def __init__(self, values):
        self._values, self.shape = np.asarray(values), np.shape(values)

    def __array__(self, dtype=None, copy=None):
        return self._values


class Traced:
    """A value inside a compiled function, which has no numbers yet."""

    def __array__(self, dtype=None, copy=None):
        raise NotImplementedError("it is being traced")
