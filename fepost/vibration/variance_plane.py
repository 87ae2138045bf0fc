"""The plane on which the normal stress varies most, from the covariance of the tensor.

A plane is given as the six weights that read its normal stress from a tensor.
"""

import numpy as np

from fepost.arrays import Floats
from fepost.stress.planes import principal_axes

_SHEAR_TWICE = np.sqrt([1, 1, 1, 2, 2, 2])  # makes the components' length the tensor's norm
_STARTS, _ASCENTS = 3, 8


def _weights(normals: Floats) -> Floats:
    x, y, z = normals.T
    return np.stack([x * x, y * y, z * z, 2 * x * y, 2 * y * z, 2 * x * z], axis=-1)


def on_greatest_principal(tensors: Floats) -> Floats:
    """Give the plane of the most tensile principal stress of (..., 6) tensors."""
    return _weights(principal_axes(tensors.reshape(-1, 6))[1][:, 0]).reshape(tensors.shape)


def _on_largest_principal(tensors: Floats) -> Floats:
    """Likewise of the one that is largest in size."""
    values, axes = principal_axes(tensors.reshape(-1, 6))
    normals = np.where(values[:, :1] >= -values[:, 2:], axes[:, 0], axes[:, 2])
    return _weights(normals).reshape(tensors.shape)


def leading_patterns(covariance: Floats, count: int) -> Floats:
    """Give (sites, count, 6): the uncorrelated tensors that vary most, each at its rms size."""
    variances, patterns = np.linalg.eigh(covariance * np.outer(_SHEAR_TWICE, _SHEAR_TWICE))
    patterns = patterns * np.sqrt(np.maximum(variances, 0.0))[:, None]
    return patterns[..., -count:].swapaxes(1, 2) / _SHEAR_TWICE


def normal_weights(covariance: Floats) -> Floats:
    """Give that plane, (sites, 6), for (sites, 6, 6).

    It starts from each of the leading patterns of stress. A step goes to the principal plane of
    the tensor that accompanies the present plane's stress, which never lowers the variance.
    """
    weights = _on_largest_principal(leading_patterns(covariance, _STARTS))
    for _ in range(_ASCENTS):
        weights = _on_largest_principal(weights @ covariance)
    best = (weights @ covariance * weights).sum(axis=2).argmax(axis=1)
    return weights[np.arange(len(best)), best]
