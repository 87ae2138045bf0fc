"""A surface with shades as VTK data."""

import numpy as np
import pyvista as pv

from fepost.report.model import FIRST_SHADE, INVALID_SHADE, Legend, Shades, Surface


def lookup_table(legend: Legend) -> pv.LookupTable:
    colours = [[*bytes.fromhex(colour[1:]), 255] for colour in legend.palette]
    return pv.LookupTable(values=np.array(colours, np.uint8), scalar_range=(-0.5, 255.5))


def triangle_data(points: np.ndarray, triangles: np.ndarray) -> pv.PolyData:
    return pv.PolyData.from_regular_faces(points, triangles, deep=True)


def painted(surface: Surface, shades: Shades) -> pv.PolyData:
    """Numbers are blended across a triangle, but a state such as "no damage" is no number.

    So a triangle whose corners differ in kind is cut into a third for each corner, and within a
    third only corners of the same kind are blended.
    """
    kinds = np.where((shades >= FIRST_SHADE) & (shades < INVALID_SHADE), FIRST_SHADE, shades)
    corner_kinds = kinds[surface.triangles]
    is_mixed = (corner_kinds != corner_kinds[:, :1]).any(axis=1)
    mixed = surface.triangles[is_mixed]
    points, values = [surface.points], [shades.astype(float)]
    triangles, start = [surface.triangles[~is_mixed]], len(surface.points)
    third = np.array([[1, 0, 0], [1, 1, 0], [1, 1, 1], [1, 0, 1]], float)
    for turn in range(3):
        corners = np.roll(mixed, turn, axis=1)
        weights = third * (kinds[corners] == kinds[corners[:, :1]])[:, None, :]
        values.append(((weights * shades[corners][:, None]).sum(2) / weights.sum(2)).ravel())
        points.append(((third / third.sum(1)[:, None]) @ surface.points[corners]).reshape(-1, 3))
        firsts = start + 4 * np.arange(len(mixed))[:, None]
        triangles += [np.add(firsts, half) for half in ([0, 1, 2], [0, 2, 3])]
        start += 4 * len(mixed)
    data = triangle_data(np.concatenate(points), np.concatenate(triangles))
    data.point_data["shade"] = np.concatenate(values).astype(np.float32)
    return data
