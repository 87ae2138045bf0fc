"""Where a wall is too thin for a critical distance, though a path stays within it."""

from dataclasses import replace

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.mesh.probe import Locator
from fepost.notches import distances, tensors
from fepost.notches.layer import Layer, least_by_node
from fepost.notches.swings import between, largest_swing

_REVERSED = -0.1  # of the surface's stress, beyond a neutral axis
_SHALLOW = 0.02  # of a path's mean depth: where its first slope is read
_FLAT = 0.25  # of a path's mean slope. Under a notch, the first slope is the steepest
_SCATTER = 0.01  # of the surface's stress


def along_wall(
    layer: Layer, directions: Floats, plain: Floats, along: Floats, length: float, method: str
) -> Ints:
    """The nodes whose path across the wall leaves it, so that only one along the wall is left.

    That one starts from an end face or a plane of symmetry. It is a notch's only if the stress
    falls along it from the start, and faster than across the wall, as at a hole in a thin sheet.
    The arrays go by patch, and `along` is the stress on its path, or NaN if that leaves.
    """
    nodes, leaves = layer.skin.nodes, np.isnan(along)
    mixed = np.flatnonzero(np.isin(nodes, np.intersect1d(nodes[leaves], nodes[~leaves])))
    if not len(mixed):
        return mixed
    nodes, leaves, plain, along = nodes[mixed], leaves[mixed], plain[mixed], along[mixed]
    depth = _SHALLOW * length * np.dot(*distances.path(method))
    inside, weights = distances.read_outs(layer.body, nodes, directions[mixed], 2 * depth, "point")
    under = replace(layer, nodes=np.unique(weights.indices)).swings(weights)
    fall = np.zeros(len(nodes))  # over the mean depth, at the first slope
    fall[inside] = (plain[inside] - tensors.size(under)) / _SHALLOW
    across = fall * leaves
    best, across = least_by_node(nodes, along), across[least_by_node(nodes, -across)]
    needed = np.maximum(across, _FLAT * (plain - along)[best])
    return nodes[best][np.maximum(fall[best], 0) < needed - _SCATTER * plain[best]]


def reverses(layer: Layer, nodes: Ints, directions: Floats, length: float, method: str) -> Mask:
    """Under which nodes the stress changes its sign within four times the path's mean depth.

    There it falls because the wall bends, not because of a notch, and L is too long for the wall.
    """
    found = np.zeros(len(nodes), bool)
    if not len(nodes):
        return found
    depths, weights = distances.path(method)
    locator, starts = Locator(layer.body), layer.body.positions(nodes)
    for depth in length * (depths @ weights) * np.arange(1, 4.1, 0.5):
        probe = locator.probe(starts + depth * directions, tolerance=0.25 * depth, slack=0)
        if not len(own := np.flatnonzero(probe.found & ~found)):
            continue
        under = probe.weights[own]
        wanted = replace(layer, nodes=np.union1d(nodes[own], under.indices))
        for chunk, (top, below) in wanted.histories(nodes[own], under):
            instants = largest_swing(top)
            surface, deep = between(top, *instants), between(below, *instants)
            level = tensors.ratio(tensors.inner(deep, surface), tensors.inner(surface, surface))
            found[own[chunk]] = level < _REVERSED
    return found
