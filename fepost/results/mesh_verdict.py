"""What the verdict says where the mesh does not resolve the worst hotspot."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from fepost.results.hotspots import COARSE, RESOLVED, SINGULAR, Hotspot
from fepost.results.ranking import LOAD_FACTOR, ranked_by
from fepost.results.wording import coordinates, number


def mesh_entries(checked: Sequence[Hotspot]) -> dict[str, Any]:
    """For the summary's verdict. `checked` may go on beyond the hotspots that are listed.

    The rim of an excluded region is no detail of the part, so it stands in for none.
    """

    def worst(mesh: str) -> dict[str, Any] | None:
        spot = next((spot for spot in checked if spot.mesh == mesh and not spot.rim), None)
        keys = "rank", "node", "position", "life", "load_factor"
        return {key: getattr(spot, key) for key in keys} if spot else None

    return {
        "mesh": checked[0].mesh if checked else None,
        "worst_resolved": worst(RESOLVED),
        "worst_coarse": worst(COARSE),
        "hotspots_checked": len(checked),
    }


def is_unresolved(summary: Mapping[str, Any]) -> bool:
    return summary["verdict"].get("mesh") in (COARSE, SINGULAR)


def mesh_lines(summary: Mapping[str, Any], life_text: Callable[[float], str]) -> Iterator[str]:
    """Nothing if the worst hotspot is resolved."""
    found = summary["verdict"]
    if not is_unresolved(summary):
        return
    by_factor = ranked_by(summary) == LOAD_FACTOR
    if found["mesh"] == SINGULAR:
        what = "load factor" if by_factor else "life"
        yield f"That node is singular, so the size of the elements sets its {what}."
    else:
        risk = "load factor may be too high" if by_factor else "life may be too long"
        yield f"The mesh is coarse at that node, so its {risk}."

    def told(spot: Mapping[str, Any]) -> str:
        place = ", ".join(coordinates(spot["position"]))
        if by_factor:
            return f"node {spot['node']} ({place}), with a factor of {number(spot['load_factor'])}"
        return f"node {spot['node']} ({place}), with a life of {life_text(spot['life'])}"

    resolved, coarse = found["worst_resolved"], found["worst_coarse"]
    if coarse and 1 < coarse["rank"] < (resolved["rank"] if resolved else coarse["rank"] + 1):
        yield f"The worst hotspot that is not singular is {told(coarse)}; its mesh is coarse."
    if resolved:
        yield f"The worst resolved hotspot is {told(resolved)}."
    elif found["hotspots_checked"] > 1:
        aside = ", rims aside" * any(spot.get("rim") for spot in summary["hotspots"])
        yield f"None of the {found['hotspots_checked']} worst hotspots is resolved{aside}."
