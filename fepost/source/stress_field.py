"""Chooses which of a file's fields is the stress."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from fepost.errors import InputError, suggest
from fepost.readers.model import LOCATIONS, Array, Field, Loader
from fepost.readers.order import canonical, order_of_labels, spelled_out, split_component

_STRESS = re.compile(
    r"stress|sigma|cauchy|piola|spannung|contrainte|\b(s|sig|sigm|sief|si|pk2|sij|tau)\b"
)
_SOMETHING_ELSE = re.compile(
    r"strain|epsilon|princ|contact|displ|force|moment|veloc|accel|rotation|gradient|deformation"
    r"|mises|tresca|deviator|back ?stress|error|traction|reaction|eigen|invariant|orientation"
    r"|inertia|permeab|conductiv|resultant|cstress|stressi|stresspos|stressneg|pstress"
    r"|\b(e|le|ne|pe|ee|ie|the|eps[a-z]?|depl|disp|sieq|sipo|efge|rf|rate|dev|pk1|coord)\b"
)
_VECTORS = re.compile(r"^(u|v|a|ur|d|dof|dofs|solution)$")
_NOT_STRESS_STEMS = ("ep", "n", "m")
"""Of component labels: Code_Aster's strains, and a shell's forces and moments."""
_FORCE = re.compile(r"N|V[YZ]|MT|MF[YZ]|BX|[NM](XX|YY|XY)|Q[XY]|S[FM][1-6]")
_IMAGINARY = re.compile(r"\b(imag(inary)?|im|phase)\b")
_REAL = re.compile(r"\b(real|re|amplitude|magnitude)\b")
_PREFERENCE = ("point", "element_nodal", "gauss_point", "cell")
NOT_CAUCHY = re.compile(r"piola|kirchhoff|\bpk ?2\b")
PARTIAL = re.compile(
    r"\b(fluid|viscous|reynolds|maxwell|active|passive|fib(er|re)|initial|pre|thermal|pore)\b"
)
"""Of a stress that is a fluid's, or only one share of a solid's."""
MISES = re.compile(r"mises|\b(vmis|seqv|svm)\b")


def words(name: str) -> str:
    """A field's name in lower case, with spaces between its words."""
    return re.sub(r"[^a-z0-9]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()).strip()


def _is_forces(field: Field) -> bool:
    """Whether its labels are those of a beam's or a shell's section forces."""
    return bool(field.labels) and all(map(_FORCE.fullmatch, field.labels))


def is_something_else(field: Field) -> bool:
    """Whether a field's name or labels say that it is no stress tensor."""
    if field.labels[:1] == ("SIXX",):  # Code_Aster's names start with whatever the user chose
        return False
    name = re.sub(r"plane (strain|stress)", "", words(field.name))
    if _SOMETHING_ELSE.search(name) or _is_forces(field):
        return True
    if field.components != 9 and _VECTORS.match(name):  # DOLFINx calls any field u
        return True
    stem = split_component(field.labels[0]) if field.labels else None
    if stem is not None:
        return bool(_SOMETHING_ELSE.search(words(stem[0])) or words(stem[0]) in _NOT_STRESS_STEMS)
    return any(re.fullmatch(r"(d|u|r|ur|dr|f|m)[xyz123]|min|max", words(x)) for x in field.labels)


def is_called_stress(field: Field) -> bool:
    stems = [part[0] for label in field.labels if (part := split_component(label))]
    return any(_STRESS.search(words(name)) for name in (field.name, *stems[:1]))


def candidates(fields: Sequence[Field], solid: bool) -> list[Field]:
    """The fields that can be the stress: those so named, else any tensor not named otherwise."""
    tensors = [
        field
        for field in _with_groups(fields)
        if _is_tensor(field, solid) and not is_something_else(field)
    ]
    named = [field for field in tensors if is_called_stress(field)]
    return named or [field for field in tensors if field.components in (6, 9)]


def _is_tensor(field: Field, solid: bool) -> bool:
    order = field.order or order_of_labels(field.labels)
    if order is None:
        return field.components in ((6, 9) if solid else (3, 4, 6, 9))
    present = {canonical(component) for component in order}
    return present >= ({"xx", "yy", "zz", "xy", "yz", "xz"} if solid else {"xx", "yy", "xy"})


def _with_groups(fields: Sequence[Field]) -> list[Field]:
    """The fields and their families, best first for one name: least averaged, then labelled."""
    everything = [*fields, *_component_groups(fields)]
    return sorted(everything, key=lambda f: (_PREFERENCE.index(f.location), not f.labels))


def _component_groups(fields: Sequence[Field]) -> list[Field]:
    """One field for each family of scalars such as stress_xx, stress_xy, ..."""
    families: dict[tuple[str, str], list[Field]] = defaultdict(list)
    for location in LOCATIONS:
        scalars = [f for f in fields if f.components == 1 and f.location == location]
        for field, name in zip(scalars, spelled_out([f.name for f in scalars]), strict=True):
            if part := split_component(name):
                families[part[0].rstrip("_-.:[( ") or "stress", location].append(field)
    return [
        _side_by_side(stem, members) for (stem, _), members in families.items() if len(members) > 1
    ]


def _side_by_side(name: str, members: Sequence[Field]) -> Field:
    """One field from one array a component."""
    first = members[0]
    steps = sorted(set.intersection(*(set(member.loaders) for member in members)))
    loaders = {step: partial(_stack, [m.loaders[step] for m in members]) for step in steps}
    if not all(np.array_equal(np.asarray(m.index), np.asarray(first.index)) for m in members):
        loaders = {step: partial(_refuse_uneven, name) for step in steps}
    imaginary = {
        step: partial(_stack, [m.imaginary[step] for m in members])
        for step in steps
        if all(step in m.imaginary for m in members)
    }
    return replace(
        first,
        name=name,
        components=len(members),
        loaders=loaders,
        labels=tuple(member.name for member in members),
        block=None,
        imaginary=imaginary,
    )


def _stack(loaders: Sequence[Loader]) -> Array:
    return np.column_stack([load() for load in loaders])


def _refuse_uneven(name: str) -> Array:
    raise InputError(
        f"The components of '{name}' cover different parts of the mesh. Write all of them for the "
        "same element blocks."
    )


def choose(
    fields: Sequence[Field], wanted: str | Sequence[str] | None, location: str | None, solid: bool
) -> tuple[Field, list[str]]:
    """The stress field, and the names of the other candidates."""
    if location is not None and location not in LOCATIONS:
        raise InputError(f"Unknown location '{location}'. {suggest(location, LOCATIONS)}")
    possible = candidates(fields, solid)
    here = [field for field in fields if location in (None, field.location)]
    if fields and not here:
        found = ", ".join(sorted({field.location for field in fields}))
        raise InputError(f"The results have no {location} data, only {found}. Change `location`.")

    if isinstance(wanted, str) and "," in wanted and all(f.name != wanted for f in fields):
        wanted = [name.strip() for name in wanted.split(",")]
    if wanted is None:
        chosen = _only_candidate(candidates(here, solid), here)
    elif isinstance(wanted, str):
        chosen = _named(_with_groups(here), wanted, possible)
    else:
        chosen = _from_components(_with_groups(here), wanted)
    if _is_forces(chosen):
        raise _only_forces(chosen)
    chosen = replace(chosen, notes=(*chosen.notes, *_one_part(chosen, fields)))
    return chosen, list(dict.fromkeys(f.name for f in possible if f.name != chosen.name))


def _only_forces(field: Field) -> InputError:
    return InputError(
        f"'{field.name}' holds section forces ({' '.join(field.labels)}), and forces are not "
        "stress. Have the solver write the stress of a solid or shell model. For a beam, work out "
        "the stress at one point of its section, and assess that with a job for one point."
    )


def _one_part(chosen: Field, fields: Sequence[Field]) -> list[str]:
    """A warning if the names show that the field is half of a complex stress."""

    def quantity(field: Field) -> list[str]:
        return _REAL.sub("", _IMAGINARY.sub("", words(field.name))).split()

    if chosen.imaginary or not any(_IMAGINARY.search(words(field.name)) for field in fields):
        return []
    return [
        f"'{chosen.name}' and '{other.name}' seem to be the two parts of a complex stress, and "
        f"only the first is used. Near resonance it may be almost nothing. Save both as plain "
        "HDF5, with /stress_imaginary."
        for other in _with_groups(fields)
        if other.name != chosen.name
        and (other.components, quantity(other)) == (chosen.components, quantity(chosen))
        and _IMAGINARY.search(words(f"{other.name} {chosen.name}"))
    ][:1]


def _only_candidate(possible: Sequence[Field], fields: Sequence[Field]) -> Field:
    at_points = {field.name for field in possible if field.location == "point"}
    # OpenGeoSys adds each point field's cell means as <name>_avg.
    distinct = [f for f in possible if f.name not in {f"{name}_avg" for name in at_points}]
    if len({field.name for field in distinct}) == 1:
        return distinct[0]
    if distinct:
        raise InputError(
            f"Several fields could be the stress: {listing(distinct)}. Choose one with `field` "
            "under [results] in the job, or with --field. If two are a shell's top and bottom, "
            "name both in `faces`."
        )
    if forces := [field for field in fields if _is_forces(field)]:
        raise _only_forces(forces[-1])
    raise InputError(
        f"No field of the results is a whole stress tensor; they hold {listing(fields)}. Have the "
        "solver write all stress components, or name the stress with `field` (a list, for one "
        "array a component)."
    )


def _named(fields: Sequence[Field], name: str, possible: Sequence[Field]) -> Field:
    for same in (str, str.casefold):
        matches = [field for field in fields if same(field.name) == same(name)]
        if len({field.name for field in matches}) == 1:
            return max(matches, key=lambda field: _is_tensor(field, solid=False))
    names = [field.name for field in fields]
    advice = f" Stress fields: {listing(possible)}." if possible else ""
    hint = suggest(name, names) if names else "They hold no fields at all."
    raise InputError(f"The results have no field '{name}'. {hint}{advice}")


def _from_components(fields: Sequence[Field], names: Sequence[str]) -> Field:
    if not names:
        raise InputError("`field` is an empty list. Name the stress, or one array a component.")
    first = _named(fields, names[0], [])
    if len(names) == 1:
        return first
    beside = [field for field in fields if field.location == first.location]
    members = [_named(beside, name, []) for name in names]
    if wide := [member for member in members if member.components != 1]:
        raise InputError(
            f"A list in `field` names one array a component, but {listing(wide)} has several. "
            "Name that field alone."
        )
    return _side_by_side(" ".join(names), members)


def listing(fields: Sequence[Field], most: int = 30) -> str:
    """Fields as a message names them."""
    shown = [f"'{f.name}' ({f.location}, {f.components} components)" for f in fields[:most]]
    more = f" and {len(fields) - most} more" if len(fields) > most else ""
    return ", ".join(shown).replace(", 1 components", ", scalar") + more or "no fields"
