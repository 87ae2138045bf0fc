"""Changes a folder of outputs whole or not at all, and never a file that is not fepost's."""

import errno
import os
import signal
import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NoReturn

from fepost import system
from fepost.errors import InputError
from fepost.output import ownership


def _existing(path: Path) -> Path:
    return next(folder for folder in (path, *path.parents) if folder.exists())


def check_writable(folder: Path) -> None:
    """Refuse now what would fail after the long work."""
    nearest = _existing(folder.absolute())
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file, so {folder} cannot be the output folder. Use -o.")
    if not system.can_write(nearest):
        raise InputError(f"{nearest} cannot be written to. Choose another output folder with -o.")


def check_free(folder: Path, names: Collection[str], own: Collection[str]) -> None:
    """Refuse if anything but fepost's `own` files is where the files `names` are to go."""
    taken = [name for name in names if name not in own and os.path.lexists(folder / name)]
    for name in sorted({name.rpartition("/")[0] for name in names} - {""}):
        if (folder / name).is_symlink() or (folder / name).is_file():
            taken.append(name)
    if taken:
        more = f" So would {', '.join(taken[1:8])}." if taken[1:] else ""
        raise InputError(
            f"{folder / taken[0]} would be replaced, but fepost did not write it, or it has been "
            f"changed since.{more} Nothing was written. Move or delete it, or write elsewhere."
        )


def check_not_held(folder: Path, names: Collection[str]) -> None:
    """Refuse if another program keeps one of those files from being replaced."""
    if held := [name for name in sorted(names) if system.is_held(folder / name)]:
        more = f" So is {', '.join(held[1:8])}." if held[1:] else ""
        raise InputError(
            f"{folder / held[0]} is open in another program, and cannot be replaced.{more} Nothing "
            "was written. Close it there, or choose another folder with -o."
        )


def _swap(staged: Path, folder: Path, inputs: Collection[Path]) -> None:
    """Move the old files aside and the new ones in, and all back if that is cut short."""
    new = ownership.files_in(staged)
    if ownership.SUMMARY in new:
        old = ownership.earlier_result(folder)  # also those that this run does not write again
    else:
        old = ownership.earlier_pictures(folder, new)
    used = {path.resolve() for path in inputs}
    for name in {*new, *old}:
        if (target := (folder / name).resolve()) in used:
            raise InputError(f"{target} is an input, and would be replaced. Use another -o folder.")
    check_free(folder, new, old)
    check_not_held(folder, old)
    aside = system.new_folder(staged.parent, "old-")
    moves = [(folder / name, aside / str(number)) for number, name in enumerate(old)]
    moves += [(staged / name, folder / name) for name in new]
    made = {target.parent for _, target in moves if not target.parent.exists()}
    try:
        for source, target in moves:
            target.parent.mkdir(exist_ok=True)
            system.move(source, target)
    except BaseException:
        for source, target in reversed(moves):
            if os.path.lexists(target) and not os.path.lexists(source):
                system.move(target, source)
        raise
    finally:
        for emptied in made | {(folder / name).parent for name in old} - {folder}:
            with suppress(OSError):
                emptied.rmdir()


@contextmanager
def _tidy_on_signals() -> Iterator[None]:
    """A signal that would end the process at once first unwinds the block, and then ends it."""
    caught: list[int] = []

    def unwind(number: int, _: object) -> NoReturn:
        caught.append(number)
        raise SystemExit(128 + number)

    known = system.stop_signals()
    in_main = threading.current_thread() is threading.main_thread()
    deadly = [each for each in known if in_main and signal.getsignal(each) == signal.SIG_DFL]
    try:
        for each in deadly:
            signal.signal(each, unwind)
        yield
    finally:
        for each in deadly:
            signal.signal(each, signal.SIG_DFL)
        if caught:
            signal.raise_signal(caught[0])


@contextmanager
def _scratch(parent: Path) -> Iterator[Path]:
    with _tidy_on_signals():
        scratch = system.new_folder(parent, ".fepost-")
        try:
            yield scratch
        finally:
            try:
                system.remove_folder(scratch)
            finally:  # a closing terminal sends its signal twice
                system.remove_folder(scratch)


@contextmanager
def staging(folder: Path, *, inputs: Collection[Path] = ()) -> Iterator[Path]:
    """Gives a place to write. If all goes well, what is there moves into `folder`.

    It replaces only what fepost wrote, and never one of the `inputs`.
    """
    check_writable(folder)
    folder = folder.absolute()
    try:
        with _scratch(_existing(folder)) as scratch:
            staged = scratch / "new"
            staged.mkdir()
            yield staged
            if not (staged / ownership.SUMMARY).exists():
                ownership.sign_pictures(staged)
            if folder.exists():
                _swap(staged, folder, inputs)
            else:
                folder.parent.mkdir(parents=True, exist_ok=True)
                system.move(staged, folder)
    except OSError as error:
        raise InputError(
            f"The outputs could not be written to {folder}: {error.strerror or error}. Earlier "
            f"ones are unchanged. {_remedy(error)}, or choose another folder with -o."
        ) from None


def _remedy(error: OSError) -> str:
    if isinstance(error, PermissionError) or error.errno == errno.EBUSY:
        return "Close any program that has them open, check your rights there"
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "Free some space"
    return "Check the disk and its free space"
