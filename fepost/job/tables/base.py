"""What all tables of a job share: strict keys, number types and paths."""

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, TypeVar, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    model_validator,
)

from fepost.errors import suggest
from fepost.job.tables.usage import reads

T = TypeVar("T")


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("a number is expected here, not true or false.")
    return value


def _as_list(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    return value if isinstance(value, list | tuple | range) else [value]


def _as_text(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def located(path: str, folder: Path | None) -> str:
    """The absolute form of a path in a job, whichever system's separators it has."""
    return os.path.join(folder or Path.cwd(), os.path.expanduser(path.replace("\\", "/")))


def folder_of(info: ValidationInfo) -> Path | None:
    return (info.context or {}).get("folder")


Number = Annotated[float, BeforeValidator(_not_a_flag), Field(allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
NotNegative = Annotated[Number, Field(ge=0)]
Whole = Annotated[int, BeforeValidator(_not_a_flag)]
Count = Annotated[Whole, Field(ge=1, le=10**15)]
OneOrMore = Annotated[list[T], BeforeValidator(_as_list), Field(min_length=1)]
FilePath = Annotated[
    str,
    BeforeValidator(_as_text),
    AfterValidator(lambda path, info: located(path, folder_of(info))),
]


class _Choice:
    def __init__(self, names: tuple[str, ...]) -> None:
        self.by_spelling = {name.lower(): name for name in names}

    def __call__(self, value: Any) -> str:
        spelling = str(value).strip().lower().replace("_", "-")
        if spelling not in self.by_spelling:
            hint = suggest(str(value), self.by_spelling.values())
            raise ValueError(f"'{value}' is not known. {hint}")
        return self.by_spelling[spelling]


def choice(*names: str) -> Any:
    """Validates one of `names`, forgiving letter case and `_` for `-`."""
    return BeforeValidator(_Choice(names))


def _choices(parts: Iterable[Any]) -> Iterator[str]:
    for part in parts:
        if isinstance(part, BeforeValidator) and isinstance(part.func, _Choice):
            yield from part.func.by_spelling.values()
        yield from _choices(get_args(part))


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, populate_by_name=True)
    dropped: ClassVar[tuple[str, ...]] = ()  # keys that a validator sets to None if they are idle

    if not TYPE_CHECKING:  # which would then take any name for a key

        def __getattribute__(self, name: str) -> Any:
            value = object.__getattribute__(self, name)
            if (noted := reads.get()) is not None:
                noted.add((name, id(value)))
            return value

    @classmethod
    def choices(cls, key: str) -> list[str]:
        """The words that a key may be, if it is one of a few."""
        field = cls.model_fields[key]
        return list(_choices([field.annotation, *field.metadata]))

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        known = [*cls.model_fields, *(f.alias for f in cls.model_fields.values() if f.alias)]
        for key in data:
            if key not in known:
                raise ValueError(f"unknown key '{key}'. {suggest(str(key), known)}")
        return data

    def given(self, *keys: str) -> list[str]:
        """Those of `keys` that have a value."""
        values = {key: getattr(self, key) for key in keys}
        return [key for key, value in values.items() if value is not None and value is not False]

    def refuse(self, keys: str, reason: str) -> None:
        if found := self.given(*keys.split()):
            raise ValueError(f"`{found[0]}` does not go with {reason}. Remove one of them.")

    def require(self, keys: str, reason: str) -> None:
        for key in keys.split():
            if not self.given(key):
                raise ValueError(f"`{key}` is missing. {reason}")
