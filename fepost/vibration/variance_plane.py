"""The plane on which the normal stress varies most, from the covariance of the tensor."""

import numpy as np

from fepost.arrays import Floats

_AS_MATRIX = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])
_SHEAR_TWICE = np.sqrt([1, 1, 1, 2, 2, 2])  # makes the components' length the tensor's norm
_STARTS, _ASCENTS = 3, 8


def _largest_normal(tensors: Floats) -> Floats:
    """Give the weights (..., 6) that read the normal stress on the largest principal plane."""
    values, axes = np.linalg.eigh(tensors[..., _AS_MATRIX])
    x, y, z = np.moveaxis(
        np.where(values[..., 2:] >= -values[..., :1], axes[..., 2], axes[..., 0]), -1, 0
    )
    return np.stack([x * x, y * y, z * z, 2 * x * y, 2 * y * z, 2 * x * z], axis=-1)


def normal_weights(covariance: Floats) -> Floats:
    """Give (sites, 6), which read the normal stress on that plane, for (sites, 6, 6).

    It starts from each of the leading patterns of stress. A step goes to the principal plane of
    the tensor that accompanies the present plane's stress, which never lowers the variance.
    """
    patterns = np.linalg.eigh(covariance * np.outer(_SHEAR_TWICE, _SHEAR_TWICE))[1]
    weights = _largest_normal(patterns[..., -_STARTS:].swapaxes(1, 2) / _SHEAR_TWICE)
    for _ in range(_ASCENTS):
        weights = _largest_normal(weights @ covariance)
    best = (weights @ covariance * weights).sum(axis=2).argmax(axis=1)
    return weights[np.arange(len(best)), best]
