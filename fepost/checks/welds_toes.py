"""Checks that each toe is read where, and on the elements that, its method assumes."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, Note, Passed, check
from fepost.checks.welds_elsewhere import elsewhere
from fepost.checks.welds_unassessed import unassessed
from fepost.checks.welds_unseen import unseen
from fepost.mesh.shapes import is_quadratic
from fepost.results.hotspots import RESOLVED
from fepost.results.wording import ENDLESS, counted
from fepost.welds import placing
from fepost.welds.model import Weld, Welds
from fepost.welds.plate import written
from fepost.welds.skin import SOLID
from fepost.welds.summary import toes_of

_MOST_DOUBTS, _MOST_NAMES = 3, 6
_IDLE_STRESS, _IDLE_LIFE = 0.1, 1000.0  # of a toe that carries nothing, over the worst toe's
_LIGHT_STRESS = 0.25  # likewise, of a toe whose last places may go unread


def _toes(run: Evidence) -> list[Weld]:
    """Those that were assessed, the one of shortest life first."""
    sites = toes_of(run.nodes, run.welds)
    return sorted(sites, key=lambda weld: sites[weld].assessed["outcome"]["life"][:, 0].min())


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {more} more" if more > 0 else "")


def _doubts(found: Iterable[tuple[str, str]]) -> Findings:
    """From names and texts. Of many, only the first is told in full."""
    texts: dict[str, str] = {}
    for name, text in found:
        texts.setdefault(name, text)
    if len(texts) <= _MOST_DOUBTS:
        yield from map(Doubt, texts.values())
    else:
        first, *others = texts
        yield Doubt(f"{texts[first]} There is such a doubt at {_listed(others)} too.")


def _idle(run: Evidence) -> set[Weld]:
    """The toes that no finer mesh would make the worst. Linear elements may show no stress at all,
    and so may one stress a cell."""
    sites = toes_of(run.nodes, run.welds)
    if not sites or not run.source or run.source.one_value_a_cell:
        return set()
    outcomes = {weld: own.assessed["outcome"][:, 0] for weld, own in sites.items()}
    worst = outcomes[_toes(run)[0]]
    long_life = min(_IDLE_LIFE * float(worst["life"].min()), ENDLESS)
    return {
        weld
        for weld, own in outcomes.items()
        if own["life"].min() >= long_life
        and own["amplitude"].max() < _IDLE_STRESS * worst["amplitude"].max()
        and all(is_quadratic(group.name) for group in weld.plate.faces.groups)
    }


@check(
    "weld-mesh",
    "The elements at each toe can show its hot-spot stress",
    "Use quadratic elements of the size that the method asks.",
)
def weld_mesh(run: Evidence) -> Findings:
    findings = {weld: run.welds.meshes[weld] for weld in _toes(run)}
    coarse, idle = [weld for weld, own in findings.items() if own.mesh != RESOLVED], _idle(run)
    yield from _doubts(
        (
            weld.name,
            f"The hot-spot stress at '{weld.name}' may be too low: {findings[weld].reason}.",
        )
        for weld in coarse
        if weld not in idle
    )
    if names := [weld.name for weld in coarse if weld in idle]:
        yield Note(
            f"The elements are too long at {_listed(names)}, but the stress there is under "
            f"{_IDLE_STRESS:.0%} of the worst toe's."
        )
    for weld, own in list(findings.items())[:1]:
        others = " So they do at every other toe." * (len(findings) > 1 and not coarse)
        yield Passed(f"At '{weld.name}', {own.reason}.{others}")


def _lightly_loaded(run: Evidence) -> set[str]:
    """The names of the toes with a small share of the worst toe's stress."""
    sites = toes_of(run.nodes, run.welds)
    sizes = {weld: own.assessed["outcome"]["amplitude"][:, 0].max() for weld, own in sites.items()}
    limit = _LIGHT_STRESS * sizes[_toes(run)[0]] if sizes else 0.0
    return {weld.name for weld, size in sizes.items() if size < limit}


def _about_distances(weld: Weld) -> str:
    first, thickness = weld.method.distances[0], weld.thickness * weld.mm
    return (
        f"The `distances` of '{weld.name}' begin {first:g} mm from the toe, which is "
        f"{first / thickness:.2g} times the plate's {thickness:g} mm. They miss the rise of stress "
        "towards the toe, so the hot-spot stress may be far too low. Begin at about "
        f"{0.4 * thickness:.2g} mm, or choose a `method`."
    )


@check(
    "weld-read-out",
    "The read-out points lie on the plate, clear of other toes",
    "Choose a method with nearer points, or leave the seam out and assess it another way.",
)
def weld_read_out(run: Evidence) -> Findings:
    toes = _toes(run)
    if toes and run.source and not run.source.in_one_frame:
        yield Doubt(
            "The stress may be in each element's own frame, where the direction across a toe is "
            "not known. The hot-spot stresses may be far too low. Export it in the global frame."
        )
    yield from _doubts(
        (
            weld.name,
            f"Another toe lies {found[1]:.3g} mm ahead of '{weld.name}', at {written(found[0])}, "
            "and disturbs the stress at its read-out points. The hot-spot stress may be far too "
            'low. Give it nearer `distances`, or on solids method = "through-thickness".',
        )
        for weld in toes
        if (found := placing.toe_ahead(weld))
    )
    yield from _doubts(
        (weld.name, _about_distances(weld)) for weld in toes if placing.starts_too_far(weld)
    )
    unread, light = run.welds.unread * run.whole, _lightly_loaded(run)
    if tips := [each.tip_of for each in unread if each.tip_of in light]:
        yield Note(
            f"The plate of {_listed(tips)} runs out to a point, where it is too narrow to be read. "
            f"The rest has under {_LIGHT_STRESS:.0%} of the worst toe's stress."
        )
    yield from _doubts(
        (
            each.seam,
            f"Seam {each.seam} is not wholly assessed: {each.reason}, such as at "
            f"{written(each.position)}. {each.remedy}; or assess it another way, and "
            "name it in `leave_out`.",
        )
        for each in unread
        if each.tip_of not in light
    )
    if toes:
        yield Passed(f"The paths ahead of {counted(len(toes), 'toe')} are clear.")


def _about_thickness(weld: Weld, found: float) -> str:
    given = weld.table.thickness or 0.0
    half = abs(found / given - 0.5) < 0.07 and weld.plate.skin.thickness is None
    return (
        f"'{weld.name}' has a `thickness` of {given:g} mm, but the mesh is {found:.3g} mm thick "
        "there. Check it, and `length_unit`: they place the read-out points."
    ) + " If the model ends at the plate's middle, by symmetry, accept this." * half


def _about_edge(weld: Weld, width: float, depth: float) -> str:
    return (
        f"'{weld.name}' lies on a face that is {width:.3g} mm wide and {depth:.3g} mm deep: a "
        f"plate's edge, where {weld.table.method_name} may read far too low. Give it "
        f'method = "4-8-12mm" and thickness = {width:.3g}. If the model is a slice of a plate '
        f"{depth:.3g} mm thick, give that thickness and accept this."
    )


def _read_as_edges(run: Evidence) -> Findings:
    """A slice of a thick plate has the very shape of a thin plate's edge."""
    toes = _toes(run)
    for number, table in enumerate(run.job.weld, 1):
        own = [weld for weld in toes if weld.number == number]
        edges = [w for w in own if w.plate.skin.kind == SOLID and w.table.method != table.method]
        if edges:
            text = (
                f"Read as a plate's edge, by {edges[0].table.method} and with no misalignment: "
                f"{_listed([weld.name for weld in edges])}. If the model is a slice of a plate, "
                "give that plate's `thickness`."
            )
            unused = table.misalignment and len(edges) == len(own) and run.whole
            yield Doubt(text) if unused else Note(text)


@check(
    "weld-thickness",
    "Each toe's thickness is that of the mesh",
    "Correct `thickness`, `method` or `length_unit`.",
)
def weld_thickness(run: Evidence) -> Findings:
    given = [weld for weld in _toes(run) if run.job.weld[weld.number - 1].thickness]
    yield from _doubts(
        (weld.name, _about_thickness(weld, found))
        for weld in given
        if (found := placing.other_thickness(weld))
    )
    yield from _doubts(
        (weld.name, _about_edge(weld, *face))
        for weld in given
        if not weld.method.in_mm and (face := placing.edge_face(weld))
    )
    yield from _read_as_edges(run)
    if sizes := sorted({weld.table.thickness for weld in _toes(run)} - {None}, key=str):
        listed = _listed([f"{size:g}" for size in np.sort(np.array(sizes))])
        yield Passed(f"The plates are taken as {listed} mm thick, and the mesh shows no other.")


@check(
    "weld-toe",
    "Each given toe follows the mesh's edge to its end",
    "Correct its points, or give the rest of it.",
)
def weld_toe(run: Evidence) -> Findings:
    given = [weld for weld in _toes(run) if not weld.seam]
    yield from _doubts(
        (
            weld.name,
            f"The toe of '{weld.name}' passes through {written(found[0])}, but the mesh's sharp "
            f"edge is at {written(found[1])}. If that is the toe, correct its points.",
        )
        for weld in given
        if (found := placing.edge_beside(weld))
    )
    yield from _doubts(
        (
            weld.name,
            f"The toe of '{weld.name}' stops at {written(end)}, but the edge goes on: only "
            f"{share:.0%} of seam {seam} is assessed. Give the rest, which for a closed toe is its "
            f'first point again; or have it found, with seams = "{seam}".',
        )
        for weld in given
        for end, seam, share in placing.loose_ends(weld, run.welds)
    )
    if given:
        yield Passed("No toe passes beside a sharp edge, or stops part of the way along one.")


def _roots(welds: Welds) -> Iterator[str]:
    left = (seam for seam, share in welds.seams.items() if not share and seam not in welds.left_out)
    if names := [seam.name for seam in left if seam.is_root]:
        yield (
            f"A narrow gap, such as an unfused root, ends at {_listed(names)}. No hot-spot stress "
            "shows a crack from there. Assess it by effective notch stress or by the stress in "
            'the weld\'s throat, and add "roots" to `leave_out`.'
        )


@check(
    "weld-seams",
    "The seams that matter are assessed",
    'Take them with seams = "all", or give each `toe`, as a tied joint needs.',
)
def weld_seams(run: Evidence) -> Findings:
    if not (run.welds and run.whole):
        return
    welds = run.welds
    searched = any(table.seams for table in run.job.weld)
    others = [*unseen(run), *_roots(welds)]
    yield from map(Doubt if searched else Note, others)
    for worst in _toes(run)[:1]:
        yield from _doubts(unassessed(run, worst))
        if searched:
            yield from elsewhere(run, worst)
    if found := [weld for weld in _toes(run) if weld.seam]:
        count = counted(len({weld.seam for weld in found}), "seam")
        yield Note(
            f"Found and assessed: {count}, with {counted(len(found), 'toe')}. The worst is "
            f"'{found[0].name}'."
        )
    left = [seam for seam, share in welds.seams.items() if share == 0 and not seam.is_root]
    seams = sum(not (seam.is_corner or seam.is_root) for seam in welds.seams)
    if names := [seam.name for seam in left if not seam.is_corner]:
        yield Note(
            f"Of the mesh's {counted(seams, 'seam')}, these are not assessed: {_listed(names)}."
        )
    if partly := [seam.name for seam, share in welds.seams.items() if 0 < share < 1]:
        yield Note(f"Only a part of these seams is assessed: {_listed(partly)}.")
    if not (names or partly or others):
        yield Passed(f"The mesh has {counted(seams, 'seam')}, and none is left out.")
    if names := [seam.name for seam in left if seam.is_corner]:
        yield Note(
            f"{counted(len(names), 'lengthwise corner')} of shells, such as {names[0]}, "
            f"{'is' if len(names) == 1 else 'are'} taken as bent, not welded. Name any that is "
            "welded in `seams`."
        )
