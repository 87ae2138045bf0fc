"""Chooses a table's reader by the file's first bytes, since extensions vary and mislead."""

from pathlib import Path

from fepost.errors import InputError
from fepost.tables.completeness import signs_of_disorder
from fepost.tables.delimited import read_delimited
from fepost.tables.npy import is_npy, read_npy
from fepost.tables.rpc import is_rpc, read_rpc
from fepost.tables.table import Table
from fepost.tables.text import decode, read_bytes
from fepost.tables.workbook import is_workbook, read_workbook

_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected Excel workbook",
    b"\x89HDF": "an HDF5 file",
    b"MATLAB ": "a MATLAB file",
    b"\x1f\x8b": "a compressed file",
}


def read_table(
    path: Path,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Table:
    """The columns of a text, xlsx, npy or RPC III file.

    `sheet`, `decimal` ("." or ",") and `encoding` settle what the file itself leaves open.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f'decimal = "{decimal}" for {path} is not known. Use "." or ",".')
    table = _by_content(read_bytes(path), path, sheet, decimal, encoding)
    table.warnings += signs_of_disorder(table)
    return table


def _without_effect(table: Table, reason: str, **keys: str | None) -> Table:
    for key in (key for key, value in keys.items() if value):
        table.warnings.append(f"`{key}` has no effect, since {table.source} {reason}. Remove it.")
    return table


def _by_content(
    data: bytes, path: Path, sheet: str | None, decimal: str | None, encoding: str | None
) -> Table:
    if is_workbook(data):
        table = read_workbook(data, str(path), sheet, decimal)
        return _without_effect(table, "is a workbook", encoding=encoding)
    if sheet is not None:
        raise InputError(
            f'sheet = "{sheet}" is given, but {path} is not an xlsx workbook. Remove `sheet`.'
        )
    if is_npy(data) or is_rpc(data):
        table = (read_npy if is_npy(data) else read_rpc)(data, str(path))
        return _without_effect(table, "is no text", decimal=decimal, encoding=encoding)
    for start, kind in _NOT_READ.items():
        if data.startswith(start):
            raise InputError(
                f"{path} is {kind}, but a table must be text, xlsx, npy or RPC III. "
                "Save it as one of these."
            )
    return read_delimited(decode(data, path, encoding), str(path), decimal)
