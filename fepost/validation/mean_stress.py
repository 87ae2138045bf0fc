"""Constant-amplitude tests with a mean stress, against each mean-stress correction."""

from typing import Any

import numpy as np

from fepost.errors import InputError
from fepost.job.reading import validated
from fepost.job.tables.material import MaterialTable
from fepost.material.cyclic import LOOP_CORRECTIONS
from fepost.material.mean_stress import CORRECTIONS
from fepost.results.wording import ENDLESS
from fepost.validation.scores import LEAST_CYCLES, Board, Request, assessed
from fepost.validation.sheets import Sheet, material_file

_REVERSED = 0.1  # a mean under this share of the amplitude counts as none


def boards(sheet: Sheet, request: Request) -> list[Board]:
    """`sheet` has a row a `specimen`. Without a given curve, one is fitted to reversed tests."""
    amplitude, mean, cycles = (
        sheet.positive("amplitude"),
        sheet.numbers("mean"),
        sheet.positive("cycles"),
    )
    if len(set(sheet.series())) > 1:
        raise InputError(f"{sheet.path} has several materials. Give each a file of its own.")
    scored, share = sheet.failures() & (cycles > LEAST_CYCLES), mean / amplitude
    keys: dict[str, Any] = material_file(request.material) if request.material else {}
    notes = [f"Run-outs, and failures within {LEAST_CYCLES:,} cycles, are left out."]
    if "sn" not in keys and "method" not in keys:
        own = scored & (np.abs(share) < _REVERSED)
        if own.sum() < 3:
            raise InputError(
                f"{sheet.path} has under three fully reversed failures to fit an S-N curve to. "
                "Name a material file that has one with --material."
            )
        points = {"amplitude": amplitude[own].tolist(), "cycles": cycles[own].tolist()}
        keys["sn"] = {**points, "fit": True}
        notes.append(f"The S-N curve is fitted to the {own.sum()} fully reversed failures.")
    table = validated(MaterialTable, keys, str(request.material or sheet.path))
    material, series, found = table.material("", None), sheet.series()[0], []
    for sign, name in ((1, "tensile"), (-1, "compressive")):
        board = Board(
            name=f"{name}-mean", quantity=f"cycles under a {name} mean", heading="correction"
        )
        if not (rows := scored & (sign * share >= _REVERSED)).any():
            continue
        for correction in LOOP_CORRECTIONS if table.by_strain else CORRECTIONS:
            if (need := CORRECTIONS[correction][1]) and not material.has(need):
                key = "yield" if need == "yield_strength" else need
                board.skip(correction, series, f"needs `{key}` in the file of --material")
                continue
            job = {"material": {**keys, "mean_stress": correction}, "load": [{"type": "history"}]}
            ends = [(mean + amplitude)[rows], (mean - amplitude)[rows]]
            life = np.minimum(assessed(job, ends, request.progress)[1]["life"][:, 0], ENDLESS)
            board.add(correction, series, np.array(sheet.tests())[rows], cycles[rows], life)
        found.append(board)
    if not found:
        raise InputError(f"{sheet.path} has no failure with a mean stress after 1,000 cycles.")
    found[-1].notes += notes
    return found
