"""What the report's assumptions say of a material's notch support."""

from collections.abc import Iterator

from fepost.job.tables.material import MaterialTable

_ALSO = (
    "It applies to the mean and the peak stress too. No node close to a notch's root is assessed "
    "with more stress than the root."
)


def facts(table: MaterialTable) -> Iterator[tuple[str, str]]:
    if table.support:
        yield (
            "Notch support",
            f"The stress is divided by FKM's support factor for {table.support}, from the relative "
            f"gradient along the inward normal. Singular nodes get none. {_ALSO}",
        )
    elif length := table.critical_distance:
        line = table.critical_distance_method == "line"
        how = f"averaged over {2 * length:g} mm" if line else f"read {length / 2:g} mm"
        yield (
            "Notch support",
            f"With a critical distance of {length:g} mm, the stress is {how} under the surface. "
            + _ALSO,
        )
