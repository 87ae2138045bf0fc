"""The table of formats, and the choice of one for a file."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import cache
from importlib import import_module
from pathlib import Path

from fepost.errors import InputError
from fepost.readers.guards import MAX_REPEATS, Guarded, check_depth, damaged, reading
from fepost.readers.model import LazyMesh, Mesh, Results

Reader = Callable[[Path], Results]


@dataclass(frozen=True)
class Format:
    """A reader, or "module:function" in `formats`, which is imported only when needed.

    A file is this format's if it has one of the `suffixes`, or is HDF5 with `hdf5_entry` in it.
    One that `takes_deck` has the argument `deck`, for the cards of a Nastran deck.
    """

    read: Reader | str
    suffixes: tuple[str, ...] = ()
    hdf5_entry: str | None = None
    takes_deck: bool = False


FORMATS = [
    Format("vtu:read", (".vtu",)),
    Format("vtk_legacy:read", (".vtk",)),
    Format("vtk_datasets:read", (".vtp", ".vts", ".vtr", ".vti")),
    Format("vtk_collections:read_pvd", (".pvd",)),
    Format("vtk_collections:read_partitioned", (".pvtu", ".pvtp")),
    Format("vtk_collections:read_multiblock", (".vtm", ".vtmb")),
    Format("vtk_collections:read_series", (".series",)),
    Format("vtkhdf:read", (".vtkhdf",), "VTKHDF"),
    Format("xdmf:read", (".xdmf", ".xmf", ".xdmf2", ".xdmf3")),
    Format("frd:read", (".frd",)),
    Format("exodus:read", (".e", ".exo", ".ex2", ".exoii", ".exii", ".g", ".gen"), "eb_prop1"),
    Format("med:read", (".med", ".rmed"), "ENS_MAA"),
    Format("vmap:read", (".vmap",), "VMAP"),
    Format("nastran:read", (), "NASTRAN", takes_deck=True),
    Format("nastran_op2:read", (".op2",), takes_deck=True),
    Format("ansys:read", (".rst", ".rstp")),
    Format("d3plot:read", ("d3plot", "d3part", "d3eigv", ".ptf")),
    Format("abaqus_fil:read", (".fil", ".fin")),
    Format("xplt:read", (".xplt",)),
    Format("plain_hdf5:read", (".h5", ".hdf5", ".hdf", ".he5"), "stress"),
]
_OTHER = Format("through_meshio:read")
_D3PLOT_MEMBER = re.compile(r"(.*d3(?:plot|part|eigv))\d\d+", re.IGNORECASE)
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_nesting: ContextVar[tuple[int, Counter[Path]] | None] = ContextVar("nesting", default=None)
"""How deep the file being read lies in files that list others, and how often each was opened."""


def register_reader(
    read: Reader, suffixes: str | Sequence[str] = (), *, hdf5_entry: str | None = None
) -> None:
    """Adds a reader, which takes precedence over the built-in ones.

    Parameters
    ----------
    read
        A function from a path to `Results`.
    suffixes
        The file endings that it reads, such as ".npz".
    hdf5_entry
        A group or dataset whose presence marks an HDF5 file as this format.
    """
    endings = [suffixes] if isinstance(suffixes, str) else suffixes
    FORMATS.insert(0, Format(read, tuple(f".{e.lower().lstrip('.')}" for e in endings), hdf5_entry))


def read_file(path: Path, read: Reader | None = None) -> Results:
    """What a file holds, by `read` or else its format's reader. Every failure is an InputError."""
    depth, opened = _nesting.get() or (0, Counter())
    check_depth(path, depth)
    if depth > 2:  # a history may list one step's files many times, but nothing deeper repeats
        opened[path.resolve()] += 1
        if opened[path.resolve()] > MAX_REPEATS:
            raise InputError(
                f"{path} is included more than {MAX_REPEATS} times. Check for lists of files that "
                "multiply each other."
            )
    token = _nesting.set((depth + 1, opened))
    try:
        with reading(path):
            if not path.stat().st_size:
                raise damaged(path, "it is empty")
            results = (read or _reader_of(path))(path)
    finally:
        _nesting.reset(token)
    return _guarded(path, results)


def with_deck(deck: Path) -> Reader:
    """A reader that gives every results file that deck, which it reads once."""
    from fepost.readers.formats.nastran_deck import read_deck

    @cache
    def cards() -> object:
        with reading(deck):
            return read_deck(deck)

    def read(path: Path) -> Results:
        if not _format_of(path).takes_deck:
            raise InputError(
                f"`model` names a Nastran deck, for an .op2 or Nastran's HDF5, but {path.name} is "
                "neither. Leave `model` out, or name a CalculiX or Abaqus deck that ends in .inp."
            )
        return _reader_of(path)(path, deck=cards())

    return read


def _reader_of(path: Path) -> Callable[..., Results]:
    read = _format_of(path).read
    if not isinstance(read, str):
        return read
    module, function = read.split(":")
    return getattr(import_module(f"fepost.readers.formats.{module}"), function)


def _format_of(path: Path) -> Format:
    with path.open("rb") as file:
        start = file.read(8)
    entries: list[str] = []
    if start == _HDF5_SIGNATURE:
        from fepost.readers.access.hdf5 import open_hdf5

        with open_hdf5(path) as hdf5:
            entries = [f.hdf5_entry for f in FORMATS if f.hdf5_entry and f.hdf5_entry in hdf5]
    name = path.name.lower()
    for found in FORMATS:
        if found.hdf5_entry in entries or name.endswith(found.suffixes):
            return found
    if start.startswith(b"CDF"):  # Exodus files have many endings, such as .e-s002 and .e.4.0
        return Format("exodus:read")
    if member := _D3PLOT_MEMBER.fullmatch(path.name):
        raise InputError(
            f"{path} continues {member[1]}. Name that file alone; the rest of its family is found."
        )
    return _OTHER


def _guarded(path: Path, results: Results) -> Results:
    """The results with every later reading of them guarded too."""
    mesh = results.mesh
    if isinstance(mesh, LazyMesh):
        lazy = mesh

        def fingerprint() -> object:
            with reading(path):
                return lazy.fingerprint()

        def load() -> Mesh:
            with reading(path):
                return lazy.load()

        mesh = LazyMesh(mesh.size, fingerprint, load)
    fields = [
        replace(
            field,
            loaders={step: Guarded(path, loader) for step, loader in field.loaders.items()},
            imaginary={step: Guarded(path, loader) for step, loader in field.imaginary.items()},
            block=field.block and Guarded(path, field.block),
        )
        for field in results.fields
    ]
    return replace(results, mesh=mesh, fields=fields, files=[path, *results.files])


def unknown_format(path: Path) -> InputError:
    """The error for a file that no reader takes, with advice for the common closed formats."""
    advice = {
        ".odb": (
            "Only Abaqus can read an .odb. Where it is installed, run `pip install odb2vtk` and "
            '`odb2vtk --odbFile job.odb --instance PART-1-1 --step "Step-1:0,1"`, and name '
            '"job/*.vtu" with field = "S_Centroid". For the stress at the surface, export VMAP; or '
            "solve with the lines '*EL FILE, DIRECTIONS=YES' and 'S' in each step, and name the "
            ".fil."
        ),
        ".h3d": "Have OptiStruct write an .op2 too (OUTPUT,OP2,,MODEL).",
        ".f06": "Have Nastran write an .op2 (PARAM,POST,-1), and name that.",
        ".xdb": "Have Nastran write an .op2 (PARAM,POST,-1), and name that.",
        ".dat": "For CalculiX, use the .frd file.",
    }.get(path.suffix.lower(), "Export the results in one of these.")
    known = " ".join(found.suffixes[0] for found in FORMATS if found.suffixes)
    return InputError(f"{path} is in no format that fepost reads ({known}). {advice}")
