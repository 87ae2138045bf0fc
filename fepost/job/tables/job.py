"""The job, table by table."""

import os
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PrivateAttr,
    model_serializer,
    model_validator,
)

from fepost.job.tables.base import (
    FilePath,
    NotNegative,
    Number,
    OneOrMore,
    Positive,
    Table,
    Whole,
    choice,
)
from fepost.job.tables.curve_ratio import at_reversed_loading
from fepost.job.tables.event_types import AnyEvent
from fepost.job.tables.lengths import LengthUnit
from fepost.job.tables.loads import Channel, with_shared_channels
from fepost.job.tables.material import MaterialTable, MeanStress
from fepost.job.tables.origin import Origin
from fepost.job.tables.required_life import RequiredLifeKeys
from fepost.job.tables.strain_life import check_strain_life
from fepost.job.tables.usage import noting
from fepost.job.tables.weld import WeldTable
from fepost.material.mean_stress import CORRECTIONS
from fepost.material.properties import Material
from fepost.material.weakening import weakened
from fepost.stress.measures import MEASURES
from fepost.stress.tensor import MPA_PER_UNIT


def _exact_unit(unit: Any) -> Any:
    if unit == "mPa":
        raise ValueError("'mPa' would be millipascals. Write \"MPa\".")
    return unit


def _names_something(path: str) -> str:
    if not os.path.exists(path) and not set("*?[") & set(path):
        raise ValueError(f"{path} does not exist. Paths are relative to the job file.")
    return path


def _spaced(order: Any) -> Any:
    return " ".join(map(str, order)) if isinstance(order, list | tuple) else order


def _two_faces(names: list[str]) -> list[str]:
    if len(names) != 2:
        raise ValueError('name two fields, the top first: faces = ["S_top", "S_bottom"].')
    return names


class ResultsTable(Table):
    path: OneOrMore[Annotated[FilePath, AfterValidator(_names_something)]] | None = None
    field: OneOrMore[str] | None = None
    faces: Annotated[OneOrMore[str], AfterValidator(_two_faces)] | None = None
    order: Annotated[str, BeforeValidator(_spaced)] | None = None
    unit: Annotated[str, choice(*MPA_PER_UNIT), BeforeValidator(_exact_unit)] | None = None
    length_unit: LengthUnit | None = None
    location: str | None = None
    datasets: dict[str, Any] | None = None
    model: FilePath | None = None
    strain: OneOrMore[str] | None = None
    strain_shear: Annotated[str, choice("tensor", "engineering")] | None = None


Corner = Annotated[list[Number], Field(min_length=2, max_length=3)]


class Region(Table):
    name: str | None = None
    part: OneOrMore[str] | None = None
    set: OneOrMore[str] | None = None
    field: str | None = None
    value: OneOrMore[Number] | None = None
    above: Number | None = None
    below: Number | None = None
    nodes: OneOrMore[Whole] | None = None
    box: Annotated[list[Corner], Field(min_length=2, max_length=2)] | None = None
    within: Positive | None = None
    material: MaterialTable | None = None
    exclude: bool = False

    @property
    def has_range(self) -> bool:
        return bool(self.given("above", "below"))

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        if len(self.given("part", "set", "field", "nodes", "box")) != 1:
            raise ValueError("give exactly one of `part`, `set`, `field`, `nodes` and `box`.")
        if self.has_range:
            self.refuse("value", "`above` or `below`")
            self.require("field", "`above` and `below` are a range of its values.")
            if self.above is not None and self.below is not None and self.above >= self.below:
                raise ValueError("`above` must be less than `below`: the region lies between them.")
        elif len(self.given("field", "value")) == 1:
            raise ValueError("`field` and `value` go together; or `field` and `above` or `below`.")
        if len(self.given("material", "exclude")) != 1:
            raise ValueError("give either a `material` or `exclude = true`.")
        if self.box and len(self.box[0]) != len(self.box[1]):
            raise ValueError("the two corners of `box` must have as many coordinates.")
        return self


_BY_DEFAULT = "service_repeats_by_default"


class AnalysisTable(RequiredLifeKeys):
    rules: OneOrMore[str] = Field(default_factory=lambda: ["miner"])
    stress: Annotated[str, choice(*MEASURES)] = "auto"
    mean_stress: MeanStress | None = None
    residue: Annotated[str, choice("repeat", "half")] = "repeat"
    nodes: Annotated[str, choice("all", "surface")] = "all"
    classes: Annotated[Whole, Field(ge=2, le=10**9)] | None = None
    gate: Annotated[NotNegative, Field(lt=1)] = 0.0
    findley_k: Annotated[NotNegative, Field(le=2)] = 0.3
    skip_harmless: bool = True
    screening: bool | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if MEASURES[self.stress].holds_mean_stress and self.mean_stress not in (None, "none"):
            raise ValueError(
                f"{self.stress.title()}'s parameter holds the mean stress. Remove `mean_stress`."
            )
        return self

    @model_serializer(mode="wrap", when_used="json")
    def _marking_the_default(self, plainly: Any) -> dict[str, Any]:
        """A summary writes out the default `service_repeats`, which must not become required."""
        keys: dict[str, Any] = plainly(self)
        if "service_repeats" in keys and "service_repeats" not in self.model_fields_set:
            keys[_BY_DEFAULT] = True
        return keys

    @model_validator(mode="before")
    @classmethod
    def _without_the_default(cls, data: Any) -> Any:
        if not (isinstance(data, dict) and _BY_DEFAULT in data):
            return data
        keys = dict(data)
        if keys.pop(_BY_DEFAULT) and keys.get("service_repeats") == 1:
            del keys["service_repeats"]
        return keys


def _fields(value: Any) -> bool | list[str]:
    names = [value] if isinstance(value, str) else value
    if isinstance(names, bool) or (isinstance(names, list) and set(map(type, names)) <= {str}):
        return names
    raise ValueError("true, false or a list of field names is expected.")


class OutputTable(Table):
    formats: list[Annotated[str, choice("vtu", "vtkhdf", "xdmf", "frd")]] = Field(
        default_factory=list
    )
    frames: Annotated[Whole, Field(ge=0, le=200)] = 0
    input_fields: Annotated[Any, AfterValidator(_fields)] = False
    hotspots: Annotated[Whole, Field(ge=1, le=10_000)] = 10


def _reasons(accepted: dict[str, Any]) -> dict[str, str | list[str]]:
    """By the id, forgiving letter case and `_` for `-`. The ids are checked with the study."""
    found: dict[str, str | list[str]] = {}
    for name, given in accepted.items():
        reasons = given if isinstance(given, list) and given else [given]
        if not all(isinstance(each, str) and any(map(str.isalpha, each)) for each in reasons):
            raise ValueError(
                f"'{name}' needs your reason in words, which the report prints, as in "
                'margin = "The bracket is sized by stiffness."'
            )
        texts = [each.strip() for each in reasons]
        found[name.strip().lower().replace("_", "-")] = texts if len(texts) > 1 else texts[0]
    return found


class Job(Table):
    """A checked job. `load_job` makes one from a file or from a dictionary of the same form."""

    title: str | None = None
    results: ResultsTable | None = None
    material: MaterialTable | None = None
    region: list[Region] = Field(default_factory=list)
    channel: list[Channel] = Field(default_factory=list, exclude=True)  # the events get them
    weld: list[WeldTable] = Field(default_factory=list)
    load: OneOrMore[AnyEvent]
    past: list[AnyEvent] = Field(default_factory=list)
    analysis: AnalysisTable = Field(default_factory=AnalysisTable)
    rule: dict[str, dict[str, Any]] = Field(default_factory=dict)
    accept: Annotated[dict[str, Any], AfterValidator(_reasons)] = Field(default_factory=dict)
    output: OutputTable = Field(default_factory=OutputTable)

    _origin: Origin = PrivateAttr(default_factory=Origin)
    _shared_channels = model_validator(mode="before")(with_shared_channels)

    @model_validator(mode="after")
    def _materials_suffice(self) -> Self:
        if not self.material_tables:
            raise ValueError("`[material]` is missing. Give it, with its `[material.sn]` curve.")
        check_strain_life(self.materials.values(), MEASURES[self.analysis.stress])
        for material in self.materials.values():
            for need in MEASURES[self.analysis.stress].needs:
                if not material.has(need):
                    raise ValueError(
                        f'stress = "{self.analysis.stress}" needs `{need}`, which '
                        f"'{material.name}' lacks. Give it, or choose another measure."
                    )
            key = CORRECTIONS[material.mean_stress][1]
            if key and not material.has(key):
                raise ValueError(
                    f'mean_stress = "{material.mean_stress}" needs `{key}`, which '
                    f"'{material.name}' lacks. Give it, or choose another correction."
                )
        if self.analysis.endless and (reason := self.why_never_endless):
            raise ValueError(f"target_life = inf asks that no cycle does damage, but {reason}")
        if self.analysis.endless and self.past:
            raise ValueError(
                "target_life = inf asks that no cycle does damage, whenever it comes. Write the "
                "events of [[past]] as [[load]], or give `target_life` in duty cycles."
            )
        return self

    @property
    def origin(self) -> Origin:
        return self._origin

    def coming_from(self, origin: Origin, **tables: Any) -> "Job":
        """A copy that knows its files, with those tables in place of its own."""
        job = self.model_copy(update=tables)
        job._origin = origin
        return job

    @property
    def why_never_endless(self) -> str | None:
        """What keeps the duty cycle from being harmless under any load, with the remedy."""
        ask = "Give `target_life` in duty cycles"
        if any(event.type == "psd" for event in self.load):
            return f"random vibration has no largest cycle. {ask}."
        for material in self.materials.values():
            if not (material.curve.limit or material.curve.threshold):
                key = "`endurance_cycles`" if material.cyclic else 'below_knee = "infinite"'
                key += "" if material.cyclic else " under a knee, or a `cutoff`"
                return (
                    f"the curve of '{material.name}' has no fatigue limit: every cycle does "
                    f"some. {ask}. If the metal does have a limit, give it with {key}."
                )
        return None

    @property
    def material_tables(self) -> dict[int, MaterialTable]:
        """By the region's number from 1; 0 is the job's own, and the welds follow the regions."""
        tables = [self.material, *(region.material for region in self.region)]
        tables += [weld.material_table(i, self.material) for i, weld in enumerate(self.weld, 1)]
        return {number: table for number, table in enumerate(tables) if table}

    @property
    @noting(None)  # it reads every key, whether or not that has an effect
    def materials(self) -> dict[int, Material]:
        names = ["material", *(r.name or f"region {i}" for i, r in enumerate(self.region, 1))]
        names += [weld.label(i) for i, weld in enumerate(self.weld, 1)]
        held = MEASURES[self.analysis.stress].holds_mean_stress
        mean_stress = "none" if held else self.analysis.mean_stress
        found = {}
        for number, table in self.material_tables.items():
            # The job's correction is for the parent metal, not for a standard's curve beside it.
            keeps_own = number and table.sn and table.sn.standard
            material = table.material(names[number], None if keeps_own else mean_stress)
            material = at_reversed_loading(material, table, MEASURES[self.analysis.stress])
            found[number] = weakened(material, table.uniform_factor)
        return found
