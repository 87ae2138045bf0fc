"""Holds the gravity of CalculiX's harmonic and modal-dynamic steps against the model's masses.

There GRAV stands for the base's acceleration, so it must act on every mass. CalculiX 2.20 ignores
it on a *MASS in those steps, though not in a static one.
"""

import re
from pathlib import Path

import numpy as np

from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, NotChecked, Passed
from fepost.checks.solver_steps import _file_of
from fepost.errors import InputError
from fepost.readers.formats.frd import has_point_masses
from fepost.readers.formats.inp_deck import _scopes, _text
from fepost.readers.formats.inp_loads import ON_MODES
from fepost.readers.formats.inp_masses import distributed_masses
from fepost.readers.formats.inp_model import read_model
from fepost.readers.formats.inp_resultants import Resultants, read_resultants
from fepost.source.sets import _deck_of

_NUMBER = re.compile(r"\bstep (\d+),")
_SAME = 0.02  # of the load; at a slope of 5 that is a tenth of the life
_IGNORED = "CalculiX 2.20 ignores GRAV on a *MASS in harmonic and modal-dynamic steps"


def _dynamic_steps(run: Evidence) -> dict[Path, dict[int, bool]]:
    """By .frd file, the solver's steps that the job uses, and whether each is harmonic."""
    assert run.source
    found: dict[Path, dict[int, bool]] = {}
    real = {imaginary: step for step, imaginary in run.source.imaginary.items()}
    for index in {real.get(each, each) for each in run.loading.steps}:
        if index >= len(run.source.steps):
            continue
        step = run.source.steps[index]
        if step.kind == "mode" or not (number := _NUMBER.search(step.label)):
            continue
        if (file := _file_of(run.source, index + 1)) and file.suffix.lower() == ".frd":
            found.setdefault(file, {})[int(number[1])] = step.kind == "harmonic"
    return found


def _against_masses(deck: Resultants, told: str) -> Findings:
    if deck.gravity is None or not deck.gravity.any():
        return
    if not np.isfinite(deck.gravity).all():
        yield NotChecked(f"{told} has a GRAV whose size on each element cannot be read.")
        return
    wanted = deck.gravity[np.linalg.norm(deck.gravity, axis=1).argmax()]
    size = np.linalg.norm(wanted)
    other = np.linalg.norm(deck.gravity - wanted, axis=1) > _SAME * size
    other &= ~np.isin(deck.elements, [each.element for each in deck.masses])
    if other.any():
        yield Doubt(
            f"{told} has no GRAV, or another, on {other.sum():,} of the {len(other):,} elements "
            f"that have mass, such as element {deck.elements[other][0]}. The base moves them all, "
            "so life may be far too long. Put the same GRAV on every element, and solve again."
        )
    at_nodes: dict[int, float] = {}
    for _, node, mass in deck.masses:
        at_nodes[node] = at_nodes.get(node, 0.0) + mass
    misses = {
        node: np.linalg.norm(deck.forces.get(node, 0.0) - mass * wanted) / (mass * size)
        for node, mass in at_nodes.items()
    }
    if bare := [node for node, miss in misses.items() if miss > _SAME]:
        force = at_nodes[bare[0]] * wanted
        lines = [f"'{bare[0]}, {i}, {x:.6g}'" for i, x in enumerate(force, 1) if x]
        yield Doubt(
            f"{told} has GRAV, but {_IGNORED}. So the mass at node {bare[0]}"
            f"{f' (and {len(bare) - 1} more)' * (len(bare) > 1)} lacks its load, and life may be "
            "far too long. Add a *CLOAD of each mass times the acceleration, here "
            f"{' and '.join(lines)}, with any AMPLITUDE of the GRAV; or use the mode shapes."
        )
    elif np.isnan(list(misses.values())).any():
        yield NotChecked(f"{_IGNORED}, and the deck does not show that a *CLOAD stands for it.")
    yield Passed(f"{told} accelerates every mass alike.")


def lost_masses(run: Evidence) -> Findings:
    """CalculiX 2.20 passes forces through a distributing *COUPLING, but no inertia."""
    source = run.source
    if not (source and source.files and source.files[0].suffix.lower() == ".frd"):
        return
    if not any(
        source.steps[i].modal or source.steps[i].transient
        for i in run.loading.steps
        if i < len(source.steps)
    ):
        return
    if not ((deck := read_model(_deck_of(source))) and {"MASS", "DISTRIBUTING"} <= deck.keywords):
        return
    try:
        text = _text(deck.path, [], 0)
        lost = distributed_masses(text, _scopes(text, deck.path)[0])
    except InputError:
        return
    if lost:
        yield Doubt(
            f"By {deck.path.name}, the *MASS at node {lost[0].node} hangs on a *COUPLING that is "
            "*DISTRIBUTING. CalculiX 2.20 leaves such a mass out of the modes, so the resonances "
            "and the life are wrong. Tie it with *KINEMATIC or *RIGID BODY, and solve again."
        )


def of_gravity(run: Evidence) -> Findings:
    if not run.source:
        return
    for file, steps in _dynamic_steps(run).items():
        if not any(steps.values()) and not any(step.transient for step in run.source.steps):
            continue
        path = _deck_of(run.source) if file == run.source.files[0] else file.with_suffix(".inp")
        if not (deck := read_model(path)):
            if has_point_masses(file):
                found = (
                    f"The model of {file.name} has point masses, and {_IGNORED}. No deck shows how "
                    f"they are loaded. Put it beside the results as {file.stem}.inp."
                )
                yield Doubt(found) if any(steps.values()) else NotChecked(found)
            continue
        for number, step in enumerate(deck.steps, 1):
            if number in steps and step.keywords.intersection(ON_MODES):
                try:
                    loads = read_resultants(deck.path, number)
                except InputError:
                    continue
                yield from _against_masses(loads, f"Step {number} of {deck.path.name}")
