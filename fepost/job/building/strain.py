"""Strain as a job's input: the solver's own, or a gauge's signal."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fepost.engine.analysis import Analysis
from fepost.errors import InputError
from fepost.job.building.channels import Signal
from fepost.job.tables.job import Job
from fepost.job.tables.loads import Blocks, Channels
from fepost.loading.events import Loading
from fepost.loading.strained import GaugeLoading, SolvedLoading
from fepost.source.strain import Strain, add_strain
from fepost.source.stress_source import StressSource
from fepost.stress.measures import MEASURES
from fepost.tables.units import conversion, strain_per

_GREATEST = 0.1  # strain; no gauge reads more
_PER_BRIDGE = (5e-6, 1e-2)  # strain in 1 mV/V: 0.004 over the gauge factor and the active arms
_RAW = re.compile(r"(?<![a-z])(?:[mµμu]?v ?(?:/|per|_) ?v|volts?|counts)(?![a-z])", re.IGNORECASE)
_PLANES = MEASURES["critical-plane"]


def gauge_modulus(job: Job, *, one_point: bool) -> float | None:
    """Young's modulus, if the job's loads are a gauge's strains."""
    events = [*job.past, *job.load]
    if not (gauged := [event for event in events if getattr(event, "strain", None)]):
        return None
    if not one_point:
        raise InputError(
            "An event's `strain` is for a gauge at one point, in a job without [results]. For the "
            'solver\'s own strain, name its field in [results], as in strain = "TOSTRAIN".'
        )
    table = job.material_tables[0]
    if not table.young:
        raise InputError("A gauge's `strain` needs `young`, Young's modulus, in [material].")
    if table.by_strain and len(gauged) < len(events):
        raise InputError(
            "Under strain-life the events form one history, so all must be strains or all "
            "stresses. Give each its `strain`."
        )
    if table.notch_rule == "hoffmann-seeger":
        raise InputError("One gauge does not show a biaxial stress. Choose another `notch_rule`.")
    return table.young


def _per_unit(event: Channels | Blocks, place: str) -> float:
    """The strain in one of the event's unit."""
    unit = event.strain if isinstance(event.strain, str) else ""
    if not (factor := unit and strain_per(unit)):
        found = f"'{unit}' is no unit of strain" if unit else "the strain's unit is not stated"
        raise InputError(f'{place}: {found}. Give strain = "microstrain", "%" or "m/m".')
    return factor


def gauge_unit(signal: Signal) -> str:
    """The unit that a signal states, be it only a word of its name; or ""."""
    if signal.unit not in ("", "-"):
        return signal.unit
    if raw := _RAW.search(signal.name):
        return raw[0]
    words = re.split(r"[\s_()]+", signal.name)[1:]
    return next((word for word in words if len(word) > 2 and (strain_per(word) or 1) != 1), "")


def is_raw(unit: str) -> bool:
    """Whether it is that of a sensor's output, such as a bridge's mV/V."""
    return bool(_RAW.fullmatch(unit) or conversion(unit, "V"))


def _of_signal(signal: Signal) -> float:
    """The strain in one unit of a scaled signal. A unit of strain that it states comes before the
    event's. From any other, the channel's `scale` must lead to the event's."""
    unit, event, channel = gauge_unit(signal), signal.event, signal.channel
    if not unit:
        return _per_unit(event, signal.place)
    if factor := strain_per(unit):
        if channel.offset and event.strain is not True and _per_unit(event, signal.place) != factor:
            raise InputError(
                f"{signal.place}: '{signal.name}' is in {unit} and the event's `strain` in "
                f"{event.strain}, so the unit of `offset` is not clear. Write strain = true, and "
                f"give `offset` in {unit}."
            )
        return factor
    found = f"{signal.place}: '{signal.name}' is in {unit}, which is no unit of strain"
    remedy = (
        'Give strain = "microstrain", and as the channel\'s `scale` the microstrain in 1 '
        f"{unit}. A quarter bridge with a gauge factor of 2 has 2000 in 1 mV/V."
    )
    if event.strain is True or "scale" not in channel.model_fields_set or channel.scale == -1:
        raise InputError(f"{found}, and needs its calibration. {remedy}")
    factor = _per_unit(event, signal.place)
    bridge = conversion(unit.lower().replace("v", "V"), "mV/V")
    if bridge and not _PER_BRIDGE[0] <= abs(channel.scale) * factor / bridge <= _PER_BRIDGE[1]:
        raise InputError(
            f"{found}, and its `scale` gives {1e6 * channel.scale * factor / bridge:.3g} "
            f"microstrain in 1 mV/V, which no bridge has. {remedy}"
        )
    return factor


def check_size(strain: float, place: str) -> None:
    if strain > _GREATEST:
        raise InputError(
            f"{place}: the strain reaches {100 * strain:.3g}%, which no gauge reads. Check the "
            "unit in `strain`, and the scales."
        )


def gauge_scale(event: Blocks, young: float, place: str) -> float:
    """The MPa that stand for one unit of the blocks' strain."""
    if event.file and event.strain is True:  # the file states its units, and is read in m/m
        return young
    return young * _per_unit(event, place)


def gauge_signals(event: Channels, signals: Sequence[Signal], young: float) -> list[Signal]:
    """Give the signals and their offsets as the strain times Young's modulus."""
    if event.preloads:
        raise InputError("With `strain`, every channel needs a `signal`. Add a mean as `offset`.")
    found = []
    for each in signals:
        factor = young * _of_signal(each)
        channel = each.channel.model_copy(update={"offset": factor * each.channel.offset})
        whole, name = factor * each.whole, f"E times {each.name}"
        found.append(replace(each, channel=channel, name=name, whole=whole, unit="MPa"))
        check_size(np.abs(found[-1].factors(event.scale)).max() / young, each.place)
    return found


def solver_strain(job: Job, source: StressSource | None) -> Strain | None:
    """Read the field that the job's `strain` names, if any."""
    if not (job.results and (names := job.results.strain)):
        return None
    if source is None or not any(table.by_strain for table in job.material_tables.values()):
        raise InputError(
            'results.strain is for a material with method = "strain-life", and the job has none. '
            "Give it that method, or remove `strain`."
        )
    if job.analysis.stress not in ("auto", _PLANES.name):
        raise InputError(
            f'stress = "{job.analysis.stress}" does not go with `strain`, which is counted on '
            "planes. Remove it."
        )
    for event in (*job.past, *job.load):
        if event.type not in ("history", "blocks"):
            raise InputError(
                f"A solution with its own `strain` cannot be scaled and added, as an event of type "
                f'"{event.type}" does. Use a `history`, or `blocks` between two `steps`.'
            )
    return add_strain(source, names, job.results.strain_shear)


def with_strain(loading: Loading, strain: Strain | None, *, gauged: bool) -> Loading:
    """The loading with what it needs to be counted on a strain."""
    if not strain:
        parts = loading.steps, loading.mixes, loading.past, loading.load, loading.held
        return GaugeLoading(*parts) if gauged else loading
    if not all(event.plain for event in loading.events):
        raise InputError("A harmonic step is elastic, and needs no `strain`. Remove it.")
    steps = [*loading.steps, *(strain.first + step for step in loading.steps)]
    mixes, pairs = np.zeros((0, len(steps))), len(loading.steps)
    return SolvedLoading(steps, mixes, loading.past, loading.load, pairs=pairs)


def on_strain(analysis: Analysis) -> Analysis:
    """The analysis of a strain-life material, made to count the strain that its loading has."""
    material, loading = analysis.material, analysis.loading
    if not material.cyclic or not isinstance(loading, GaugeLoading | SolvedLoading):
        return analysis
    if isinstance(loading, GaugeLoading):
        cyclic = replace(material.cyclic, given="gauge")
    elif material.cyclic.notch_factor != 1:
        raise InputError(
            f"The `notch_factor` of '{material.name}' multiplies an elastic stress, and does not "
            "go with the solver's `strain`. Mesh the notch, or solve elastically."
        )
    else:
        cyclic = replace(material.cyclic, given="solver", notch_rule="neuber")
        analysis = replace(analysis, measure=_PLANES, also=None)
    material = replace(material, cyclic=cyclic)
    return replace(analysis, rules=[replace(bound, material=material) for bound in analysis.rules])
