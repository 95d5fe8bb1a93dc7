"""A bonded T-section as its top fibre crushes, in N and mm."""

from collections.abc import Mapping

import attrs
import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64] | float


@attrs.frozen
class Tendon:
    """The steel: elastic to its proportional limit, then linear to its plateau, then flat."""

    area: Values
    depth: Values
    prestress: Values
    modulus: Values
    proportional_stress: Values
    plateau_stress: Values
    plateau_strain: Values

    @property
    def proportional_strain(self) -> Values:
        return self.proportional_stress / self.modulus

    @property
    def hardening_modulus(self) -> Values:
        rise = self.plateau_stress - self.proportional_stress
        return rise / (self.plateau_strain - self.proportional_strain)

    @property
    def prestrain(self) -> Values:
        excess = np.maximum(self.prestress - self.proportional_stress, 0.0)
        return (self.prestress - excess) / self.modulus + excess / self.hardening_modulus


@attrs.frozen
class Concrete:
    """The compression zone, under a uniform stress over a share of the neutral-axis depth."""

    flange_width: Values
    flange_thickness: Values
    web_width: Values
    block_stress: Values
    block_depth_ratio: Values
    crushing_strain: Values


def section_of(inputs: Mapping[str, float]) -> tuple[Tendon, Concrete]:
    """The section that one set of the model's inputs describes."""
    tendon = Tendon(
        area=(inputs["tendons"] - inputs["broken_tendons"]) * inputs["tendon_area"],
        depth=inputs["tendon_depth"] - inputs["position_error"],
        prestress=inputs["effective_prestress"],
        modulus=inputs["tendon_modulus"],
        proportional_stress=inputs["proportional_ratio"] * inputs["tendon_strength"],
        plateau_stress=inputs["plateau_ratio"] * inputs["tendon_strength"],
        plateau_strain=inputs["plateau_strain"],
    )
    concrete = Concrete(
        flange_width=inputs["flange_width"],
        flange_thickness=inputs["flange_thickness"],
        web_width=inputs["web_width"],
        block_stress=inputs["block_stress_ratio"] * inputs["concrete_strength"],
        block_depth_ratio=inputs["block_depth_ratio"],
        crushing_strain=inputs["crushing_strain"],
    )
    return tendon, concrete


def steel_strain(tendon: Tendon, concrete: Concrete, axis: Values) -> Values:
    return tendon.prestrain + concrete.crushing_strain * (tendon.depth / axis - 1)


def compression(concrete: Concrete, axis: Values) -> Values:
    """The block's force."""
    block = concrete.block_depth_ratio * axis
    overhangs = (concrete.flange_width - concrete.web_width) * np.minimum(
        block, concrete.flange_thickness
    )
    return concrete.block_stress * (concrete.web_width * block + overhangs)


def neutral_axis(tendon: Tendon, concrete: Concrete) -> Values:
    """The depth x at which the block's force equals the tendon's.

    The block's force is linear in x, in the flange and again in the web. On each branch of the
    steel's curve the tendon's force is linear in 1/x. So equilibrium is a quadratic, and no
    iteration leaves noise for finite differences to pick up.
    """
    # The tendon's strain is offset + reach / x.
    offset = tendon.prestrain - concrete.crushing_strain
    reach = concrete.crushing_strain * tendon.depth
    hardening = tendon.hardening_modulus
    sloping_branches = [
        (tendon.modulus * offset, tendon.modulus * reach),
        (tendon.plateau_stress + hardening * (offset - tendon.plateau_strain), hardening * reach),
    ]

    def balance(width: Values, overhang_force: Values) -> Values:
        force_per_depth = concrete.block_stress * concrete.block_depth_ratio * width
        depth = (tendon.area * tendon.plateau_stress - overhang_force) / force_per_depth
        # The steel's curve is the lowest of its three lines, so the smallest root is the real one.
        for stress, stress_times_depth in sloping_branches:
            half = (tendon.area * stress - overhang_force) / (2 * force_per_depth)
            root = half + np.sqrt(half**2 + tendon.area * stress_times_depth / force_per_depth)
            depth = np.minimum(depth, root)
        return depth

    in_flange = balance(concrete.flange_width, 0.0)
    reaches_web = concrete.block_depth_ratio * in_flange > concrete.flange_thickness
    if isinstance(reaches_web, np.ndarray) and not reaches_web.any():  # intervals take no shortcut
        return in_flange
    overhangs = (concrete.flange_width - concrete.web_width) * concrete.flange_thickness
    in_web = balance(concrete.web_width, concrete.block_stress * overhangs)
    return np.where(reaches_web, in_web, in_flange)


def ultimate_moment(tendon: Tendon, concrete: Concrete) -> Values:
    """The moment of the block's force about the tendon."""
    block = concrete.block_depth_ratio * neutral_axis(tendon, concrete)
    in_flange = np.minimum(block, concrete.flange_thickness)
    web = concrete.web_width * block * (tendon.depth - block / 2)
    overhangs = (concrete.flange_width - concrete.web_width) * in_flange
    return concrete.block_stress * (web + overhangs * (tendon.depth - in_flange / 2))
