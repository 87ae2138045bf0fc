"""Which of the mesh's seams a `[[weld]]` with `seams` takes."""

from collections.abc import Sequence

import numpy as np

from fepost.errors import InputError, suggest
from fepost.job.tables.weld import WeldTable
from fepost.mesh.topology import nodes_of
from fepost.source.stress_source import StressSource
from fepost.welds.seam_toes import runs_of
from fepost.welds.seams import Seam
from fepost.welds.skin import SHELL

_SAME_PLACE = 2.0  # mm; another mesh may move a curved seam's middle a little
_WELD_SIZE = 2.5  # thicknesses; how far a solid's toe may lie from the part that the weld joins


def _place(name: str) -> np.ndarray:
    try:
        return np.array(name[2:].partition(")")[0].split(","), float).reshape(3)
    except ValueError:
        raise InputError(f"'{name}' is no seam's name, which is like \"S(120,0,50)\".") from None


def _named(name: str, seams: Sequence[Seam]) -> Seam:
    name = name.replace(" ", "").upper()
    apart = {seam: float(abs(_place(seam.name) - _place(name)).max()) for seam in seams}
    alike = [
        s
        for s in seams
        if (s.name[0], s.name.partition(")")[2]) == (name[0], name.partition(")")[2])
    ]
    near = sorted((seam for seam in alike if apart[seam] <= _SAME_PLACE), key=apart.__getitem__)
    if len(near) == 1 or (near and near[0].name == name):
        return near[0]
    nearest = min(seams, key=apart.__getitem__).name
    raise InputError(
        f"the mesh has no seam '{name}'; the nearest is '{nearest}'. A run with "
        'seams = "all" lists them in its report.'
    )


def _part(name: str, source: StressSource) -> np.ndarray:
    """Its cells."""
    matches = [part for part in source.parts if part.lower() == name.lower()]
    if not matches:
        hint = suggest(name, source.parts) if source.parts else "They name none; use `box`."
        raise InputError(f"the results have no part '{name}'. {hint}")
    chosen = np.zeros(source.mesh.n_cells, bool)
    chosen[source.parts[name if name in matches else matches[0]]] = True
    return chosen


def _between(names: Sequence[str], seams: Sequence[Seam], source: StressSource) -> list[Seam]:
    """Shells share the seam's edges. In solids a weld lies between a toe and the other part."""
    from scipy.spatial import KDTree

    parts = [_part(name, source) for name in names]
    found = [seam for seam in seams if all(part[seam.cells].any() for part in parts)]
    solid = [s for s in seams if s.skin.kind != SHELL and s not in found]
    if solid := [seam for seam in solid if any(part[seam.cells].any() for part in parts)]:
        trees = [KDTree(source.mesh.points[nodes_of(source.mesh, part)]) for part in parts]
        for seam, runs in runs_of(solid).items():
            reach = _WELD_SIZE * np.fmin.reduce([run.thickness() for run in runs])
            if all(np.median(tree.query(seam.positions)[0]) <= reach for tree in trees):
                found.append(seam)
    return found


def left_out(table: WeldTable, seams: Sequence[Seam]) -> list[Seam]:
    """Those that `leave_out` names."""
    found = []
    for name in table.leave_out or ():
        if name.lower() == "corners":
            found += [seam for seam in seams if seam.is_corner]
        elif name.lower() == "roots":
            found += [seam for seam in seams if seam.is_root]
        elif seams:
            found.append(_named(name, seams))
        else:
            raise InputError(f"`leave_out` has '{name}', but the mesh has no seams.")
    return found


def _why_passed_over(seams: Sequence[Seam]) -> str:
    """What `seams = "all"` took these for, and what to do."""
    said = []
    if corners := [seam.name for seam in seams if seam.is_corner]:
        said.append(
            "Those named C(...) are taken for the bent corners of a section, not for welds. Name "
            f'any that is welded to have it assessed: seams = ["{corners[0]}"].'
        )
    if roots := [seam.name for seam in seams if seam.is_root]:
        said.append(f"An unfused root, such as {roots[0]}, has no toe: assess it by notch stress.")
    return " ".join(said)


def chosen_seams(table: WeldTable, seams: Sequence[Seam], source: StressSource) -> list[Seam]:
    if not seams:
        raise InputError(
            "the mesh has no junction of shells and no sharp re-entrant edge or corner. Parts "
            "that are tied or glued share no nodes, and so have none. Give each `toe`."
        )
    if table.seam_names:
        found = [_named(name, seams) for name in table.seam_names]
    elif table.takes_all:
        found = [seam for seam in seams if not (seam.is_corner or seam.is_root)]
    else:
        found = _between(table.seams or (), [s for s in seams if not s.is_root], source)
    before = len(found)
    if table.box:
        low, high = np.sort(table.box, axis=0) + np.array([[-1], [1]]) * 1e-5 * source.mesh.length
        found = [s for s in found if ((s.positions >= low) & (s.positions <= high)).all()]
    unwanted = left_out(table, seams)
    if not (found := [seam for seam in found if seam not in unwanted]):
        why = "Check `box`, which must hold a whole seam, and `leave_out`." * bool(before)
        if table.takes_all:
            why += " " + _why_passed_over([seam for seam in seams if seam not in unwanted])
        listed = ", ".join(seam.name for seam in seams[:6]) + ", ..." * (len(seams) > 6)
        text = f"`seams` takes none of the mesh's {len(seams)}: {listed}. {why.strip()}"
        raise InputError(text.strip())
    return found
