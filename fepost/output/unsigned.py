"""Recognises the outputs of the first release, which have no checksums, by their content."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

_HEAD = 1 << 16
_VTU = rb'<\?xml version="1.0" encoding="UTF-8"\?>\n<VTKFile type="UnstructuredGrid" [^\n]*\n'
_RESULTS = {
    "fatigue.vtu": _VTU + rb'<UnstructuredGrid>\n<Piece [^\n]*\n<PointData Scalars="log10_life">',
    "hotspots.csv": rb"rank,node,x,y,z,life,damage,max_amplitude,extent,extent_nodes,status,",
    "report.html": rb"(?s)<!DOCTYPE html>.*Fatigue assessment by fepost \d",
    "fatigue.xdmf": rb'<\?xml[^\n]*\n<Xdmf Version="3.0"><Domain><Grid Name="fatigue" ',
    "damage.pvd": rb'(?s)<\?xml.{,200}<DataSet [^>]* file="damage-frames/damage-000.vtu"',
}
_HDF5 = {"fatigue.h5": "node/log10_life", "fatigue.vtkhdf": "VTKHDF/PointData/log10_life"}
_FRAME = _VTU + rb'<UnstructuredGrid>\n<Piece [^\n]*\n<PointData Scalars="damage">'
_TABLES = {
    "history.csv": rb"event,position,step,stress\r\n",
    "cycles.csv": rb"past,start_event,start_position,start_step,end_event,end_position,",
    "events.csv": rb"event,name,past,repeats,cycles,miner,share\r\n",
    "matrix.csv": rb"range_from,range_to,mean_from,mean_to,count,share\r\n",
    "damage.csv": rb"rule,repeats,damage\r\n",
}
_CHART = rb"(?s)\x89PNG.{33}pHYs\0\0\x13\xfe\0\0\x13\xfe.{9}IDAT"  # its resolution, and no text


def _begins(path: Path, pattern: bytes) -> bool:
    try:
        with path.open("rb") as file:
            return bool(path.is_file() and re.match(pattern, file.read(_HEAD)))
    except OSError:
        return False


def _holds(path: Path, dataset: str) -> bool:
    import h5py

    try:
        with h5py.File(path) as file:
            return dataset in file
    except OSError:
        return False


def result_files(folder: Path, summary: dict[str, Any]) -> set[str]:
    """The files that a summary lists and that look as a run writes them; none for another's."""
    if "fepost" not in summary["versions"] or not {"verdict", "hotspots"} <= summary.keys():
        return set()
    listed = summary["files"]
    own = {name for name, start in _RESULTS.items() if _begins(folder / name, start)}
    own |= {name for name, key in _HDF5.items() if name in listed and _holds(folder / name, key)}
    own = own.intersection(listed)
    if "damage.pvd" in own:
        frames = re.findall(
            r"damage-frames/damage-\d+\.vtu", (folder / "damage.pvd").read_text("utf-8")
        )
        own |= {name for name in frames if _begins(folder / name, _FRAME)}
    return own | {"summary.json"}


def explanation_files(folder: Path, names: Collection[str]) -> set[str]:
    """Those of `names` that look as `explain` writes them. A chart counts only beside a table."""
    own = {name for name in names if name in _TABLES and _begins(folder / name, _TABLES[name])}
    return own and own | {name for name in names if _begins(folder / name, _CHART)}
