"""The keys of `[material]` that describe cyclic plasticity, and the `Cyclic` that they make."""

from typing import Annotated, Any

from pydantic import Field

from fepost.job.tables.base import NotNegative, Number, Positive, Table, choice
from fepost.material.cyclic import METALS, NOTCH_RULES, SIX_CONSTANTS, Cyclic, uniform_material_law
from fepost.material.laws import LAWS

_STIFFNESS = (1e3, 1.3e6)  # MPa; from a plastic's to diamond's
_STRENGTH = (3e-4, 0.1)  # a coefficient of stress over Young's modulus; metals have about 0.005

Exponent = Annotated[Number, Field(gt=-2, le=-0.01)]


class CyclicTable(Table):
    """`estimate` names the metal for which the Uniform Material Law fills in missing constants."""

    name: str | None = None
    ultimate: Positive | None = None
    method: Annotated[str, choice(*LAWS)] = "stress-life"
    estimate: Annotated[str, choice(*METALS)] | None = None
    young: Positive | None = None
    poisson: Annotated[NotNegative, Field(lt=0.5)] | None = None
    strength_coefficient: Positive | None = None
    strength_exponent: Exponent | None = None
    ductility_coefficient: Annotated[Positive, Field(le=100)] | None = None
    ductility_exponent: Exponent | None = None
    hardening_coefficient: Positive | None = None
    hardening_exponent: Annotated[Positive, Field(lt=1)] | None = None
    notch_rule: Annotated[str, choice(*NOTCH_RULES)] | None = None
    endurance_cycles: Annotated[Number, Field(ge=1e4, le=1e20)] | None = None

    @property
    def by_strain(self) -> bool:
        return self.method == "strain-life"

    @property
    def estimated(self) -> dict[str, float]:
        """The constants that the estimate supplies, since they are not given."""
        if not (self.estimate and self.ultimate and self.young):
            return {}
        found = uniform_material_law(self.estimate, self.ultimate, self.young)
        return {key: value for key, value in found.items() if not self.given(key)}

    def cyclic(self, notch_factor: float = 1.0) -> Cyclic:
        """The two curves of a strain-life material, before any surface or size factor."""
        keys = self.given("young", "poisson", "notch_rule", *SIX_CONSTANTS)
        given: dict[str, Any] = {key: getattr(self, key) for key in keys} | self.estimated
        return Cyclic(**given, notch_factor=notch_factor)

    def check_cyclic(self) -> None:
        """Raise a ValueError for constants that are missing, idle or impossible."""
        if self.estimate:
            self.require("ultimate young", "The Uniform Material Law starts from it.")
        if not self.by_strain:
            if idle := self.given("notch_rule", "endurance_cycles"):
                raise ValueError(
                    f'`{idle[0]}` needs method = "strain-life". Add that, or remove it.'
                )
            return
        self.require("young", "Strain-life needs Young's modulus, in MPa.")
        if not self.estimate:
            self.require(
                " ".join(SIX_CONSTANTS),
                'Strain-life needs six constants. With `ultimate`, estimate = "steel", '
                '"aluminium" or "titanium" supplies those that you lack.',
            )
        cyclic = self.cyclic()
        if not _STIFFNESS[0] <= cyclic.young <= _STIFFNESS[1]:
            raise ValueError(f"`young` is {cyclic.young:g}, but must be in MPa. Convert it.")
        for key in ("strength_coefficient", "hardening_coefficient"):
            if not _STRENGTH[0] <= getattr(cyclic, key) / cyclic.young <= _STRENGTH[1]:
                raise ValueError(
                    f"`{key}` is {getattr(cyclic, key):g} beside a `young` of {cyclic.young:g}, "
                    "as in no metal. Give both in MPa."
                )
        if cyclic.ductility_coefficient <= 0:
            raise ValueError(
                "the Uniform Material Law leaves a steel this strong no ductility: it holds while "
                "`ultimate` is under 1.1% of `young`. Give measured constants."
            )
        if cyclic.hardening_exponent < 0.01:
            raise ValueError("`hardening_exponent` must be at least 0.01; metals have 0.05 to 0.3.")
        check_exponents(cyclic)


def check_exponents(cyclic: Cyclic) -> None:
    b, c = cyclic.strength_exponent, cyclic.ductility_exponent
    if not c + 0.05 <= b <= -0.01:
        raise ValueError(
            f"`strength_exponent`, with any surface and size factors, is {b:.3g}, and "
            f"`ductility_exponent` is {c:.3g}. Both must be negative and the second clearly the "
            "steeper, as in -0.09 and -0.6. Check that they are not swapped."
        )
