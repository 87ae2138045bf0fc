"""Windows, simulated: each fake does what Microsoft's or CPython's documents say that it does."""

import errno
import ntpath
import os
import signal
import stat
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import pyvista as pv

import fepost
from fepost import child, system
from fepost.compiled import cache
from fepost.output.folder import staging
from fepost.study import Study

JOB = {
    "material": {"sn": {"amplitude": 100, "cycles": 1e6, "slope": 5}},
    "load": [{"type": "blocks", "blocks": [{"step": 1, "amplitude": 1, "cycles": 1}]}],
}


@pytest.fixture
def windows(monkeypatch):
    fake = SimpleNamespace(platform="win32", executable=sys.executable)
    monkeypatch.setattr(system, "sys", fake)
    monkeypatch.setattr(system, "_PAUSE", 0)
    return fake


@pytest.fixture
def held(windows, monkeypatch):
    """Names of open files, and how often each refuses to be renamed: a sharing violation."""
    names, replace = {}, os.replace

    def refusing(source, target):
        for name in {Path(source).name, Path(target).name} & set(names):
            names[name] -= 1
            if names[name] >= 0:
                raise PermissionError(errno.EACCES, "The file is being used by another process")
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)
    return names


def run(folder):
    mesh = pv.ImageData(dimensions=(2, 2, 2)).cast_to_unstructured_grid()
    mesh["stress"] = np.tile([200.0, 0, 0, 0, 0, 0], (8, 1))
    return fepost.run(JOB, folder, meshes=mesh, report=False, threads=1)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_table_that_is_open_in_excel_is_found_before_the_work(held, tmp_path, monkeypatch):
    run(tmp_path)
    before, held["hotspots.csv"] = contents(tmp_path), np.inf
    monkeypatch.setattr(Study, "prepare", lambda *_: pytest.fail("the work was begun"))
    with pytest.raises(fepost.InputError, match=r"hotspots\.csv is open in another program"):
        run(tmp_path)
    assert contents(tmp_path) == before


def test_a_table_that_is_opened_during_the_run_is_named_too(held, tmp_path, monkeypatch):
    run(tmp_path)
    before, prepare = contents(tmp_path), Study.prepare

    def opening(*given):
        held["hotspots.csv"] = np.inf
        return prepare(*given)

    monkeypatch.setattr(Study, "prepare", opening)
    with pytest.raises(fepost.InputError, match=r"hotspots\.csv is open in another program"):
        run(tmp_path)
    assert contents(tmp_path) == before


def test_a_virus_scanners_short_hold_is_waited_for(held, tmp_path):
    held["fatigue.vtu"] = 3
    run(tmp_path)
    assert held["fatigue.vtu"] < 0 and (tmp_path / "fatigue.vtu").exists()


def test_a_folder_closed_by_its_access_list_is_refused_at_the_first_try(tmp_path, monkeypatch):
    """`os.access` calls it writable all the same."""
    tries, mkdir = [], os.mkdir

    def denying(path, *rest):
        if Path(path).parent != tmp_path:
            return mkdir(path, *rest)
        tries.append(path)
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(os, "mkdir", denying)
    monkeypatch.setattr(tempfile, "_mkstemp_inner", lambda *_: pytest.fail("it would retry"))
    with pytest.raises(fepost.InputError, match="cannot be written to"):
        run(tmp_path / "out")
    monkeypatch.setenv("FEPOST_CACHE_DIR", str(tmp_path))
    assert cache.cache_folder.__wrapped__() is None
    assert len(tries) == 2


def test_outputs_are_made_in_no_private_folder(tmp_path, monkeypatch):
    """Since Python 3.12.4 the mode 0o700 gives an access list, which what is made there keeps."""
    modes, mkdir = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda p, mode=0o777: (modes.append(mode), mkdir(p, mode)))
    for _ in range(2):
        with staging(tmp_path / "out") as staged:
            (staged / f"{len(modes)}.txt").touch()
    assert set(modes) == {0o777}


def test_a_read_only_file_is_removed(windows, tmp_path, monkeypatch):
    unlink, file = os.unlink, tmp_path / "old" / "a.csv"

    def refusing(path, **where):
        if not os.stat(path, **where).st_mode & stat.S_IWUSR:
            raise PermissionError(errno.EACCES, "Access is denied")
        unlink(path, **where)

    file.parent.mkdir()
    file.touch(0o444)
    monkeypatch.setattr(os, "unlink", refusing)
    system.remove_folder(file.parent)
    assert not file.parent.exists()


@pytest.mark.parametrize(
    ("folder", "path", "way"),
    [
        (r"Z:\jobs", r"Z:\runs\a.op2", "../runs/a.op2"),
        (r"Z:\jobs", r"C:\runs\a.op2", "C:/runs/a.op2"),
        (r"C:\jobs", r"Z:\runs\a.op2", "Z:/runs/a.op2"),
        (r"C:\jobs", r"C:\jobs\a.op2", "a.op2"),
    ],
)
def test_a_jobs_path_on_a_mapped_drive(folder, path, way, monkeypatch):
    def realpath(name):
        return name.replace("Z:", r"\\server\share")

    paths = SimpleNamespace(relpath=ntpath.relpath, realpath=realpath, sep="\\")
    monkeypatch.setattr(system, "os", SimpleNamespace(path=paths))
    assert system.path_from(folder, path) == way


def test_a_child_is_the_real_python_and_not_its_launcher(windows, monkeypatch):
    windows.executable, windows._base_executable = r"C:\venv\python.exe", r"C:\Python\python.exe"
    calls = []

    def popen(command, env):
        calls.append((command[0], env["__PYVENV_LAUNCHER__"]))
        return SimpleNamespace(kill=lambda: calls.append("kill"), wait=lambda: calls.append("wait"))

    monkeypatch.setattr(child.subprocess, "Popen", popen)
    with child.running("fepost"):
        pass
    assert calls == [(r"C:\Python\python.exe", r"C:\venv\python.exe"), "kill", "wait"]


def test_a_crash_is_told_from_an_exit_on_every_system():
    assert system.ending(3221225477) == "crashed with code 0xC0000005"
    assert system.ending(-11) == "was ended by signal 11"
    assert system.ending(1) == "stopped with status 1"


def test_stopping_again_reaches_the_handler(windows, monkeypatch):
    monkeypatch.setattr(os, "kill", lambda *_: pytest.fail("this ends the process at once"))
    caught = []
    before = signal.signal(signal.SIGTERM, lambda number, _: caught.append(number))
    try:
        system.terminate_self()
    finally:
        signal.signal(signal.SIGTERM, before)
    assert caught == [signal.SIGTERM]


def test_a_second_lock_fails_until_the_first_is_closed(tmp_path):
    with (tmp_path / "a").open("ab") as second:
        with (tmp_path / "a").open("ab") as first:
            assert system.try_lock(first) and not system.try_lock(second)
        assert system.try_lock(second)


def test_windows_refuses_a_lock_as_a_lack_of_permission(windows, tmp_path, monkeypatch):
    locked = []

    def locking(*given):
        if locked:
            raise PermissionError(errno.EACCES, "Permission denied")
        locked.append(given)

    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK=2))
    with (tmp_path / "a").open("ab") as file:
        assert [system.try_lock(file), system.try_lock(file)] == [True, False]


def test_a_closed_pipe_is_a_bad_argument_on_windows(windows):
    assert system.is_closed_pipe(OSError(errno.EINVAL, "Invalid argument"))
    assert not system.is_closed_pipe(OSError(errno.EINVAL, "Invalid argument", "a?.csv"))


def test_only_one_module_asks_which_system_this_is():
    files = Path(fepost.__file__).parent.rglob("*.py")
    signs = ("sys.platform", "os.name", "fcntl", "msvcrt", "os.kill", "os.access", "relpath")
    asking = [file.name for file in files if any(s in file.read_text("utf-8") for s in signs)]
    assert asking == ["system.py"]
