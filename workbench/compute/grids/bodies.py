"""The connected body around a point, and its size."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from workbench.compute.grids.geometry import contour_lines
from workbench.compute.grids.sampling import resample
from workbench.core.arrays import Flags, Floats
from workbench.core.grids import GriddedModel, Values

_CELLS, _RINGS = 160, 24


class Body(NamedTuple):
    volume_km3: float
    top_km: float
    bottom_km: float
    # It reaches the model's edge, or nodes without data, so the true body may be larger.
    is_open: bool
    rings: list[Floats]  # rows of x, y and depth


def measure_body(
    model: GriddedModel, excess: Values, seed: tuple[float, float, float], ground_km: Callable[[Floats, Floats], Floats]
) -> Body | None:
    """Where `excess`, linear between the nodes, is not negative. The seed is a depth, y and x.

    `ground_km` gives the depth of the ground over axes x and y; what lies above is left out.
    The nodes say roughly where the body is. Its box is then cut into fine cells, which are counted.
    """
    from scipy import ndimage

    axes = model.depth_km, model.y, model.x
    rough = _part_at(excess >= 0, axes, seed, corners=True)
    if rough is None:
        return None
    (box,) = ndimage.find_objects(rough.view(np.uint8))
    edges = [
        np.linspace(axis[max(part.start - 1, 0)], axis[min(part.stop, len(axis) - 1)], _CELLS + 1)
        for axis, part in zip(axes, box, strict=True)
    ]
    depth_km, y, x = centres = tuple((one[1:] + one[:-1]) / 2 for one in edges)
    fine = np.where(depth_km[:, None, None] < ground_km(x, y), np.float32("nan"), resample(excess, axes, centres))
    if (inside := _part_at(fine >= 0, centres, seed, corners=False)) is None:
        return None
    height_km, step_y, step_x = (one[1] - one[0] for one in edges)
    areas_km2 = step_x * step_y * np.prod(model.coordinates.km_per_unit(x.mean(), y), axis=0)
    levels = np.flatnonzero(inside.any(axis=(1, 2)))
    unknown = np.pad(np.isnan(excess), 1, constant_values=True)
    rings = []
    for level in np.unique(np.linspace(levels[0], levels[-1], _RINGS).round().astype(int)):
        # Other bodies are blanked, and a rim of cells closes every ring.
        own = np.pad(np.where(inside[level] | (fine[level] < 0), fine[level], -1e-9), 1, constant_values=-1e9)
        rims = (np.pad(axis, 1, "reflect", reflect_type="odd") for axis in (x, y))
        lines = contour_lines(next(rims), next(rims), own, 0)[0]
        rings += [np.insert(line[:-1:4], 2, depth_km[level], axis=1) for line in lines if len(line) > 12]
    return Body(
        float(inside.sum(axis=(0, 2)) @ areas_km2 * height_km),
        float(edges[0][levels[0]]),
        float(edges[0][levels[-1] + 1]),
        bool((ndimage.binary_dilation(np.pad(rough, 1)) & unknown).any()),
        rings,
    )


def _part_at(inside: Flags, axes: tuple[Floats, ...], seed: tuple[float, ...], corners: bool) -> Flags | None:
    """The connected part that holds a node of the seed's cell. With `corners`, diagonal neighbours connect."""
    from scipy import ndimage

    labels, _ = ndimage.label(inside, np.ones((3, 3, 3)) if corners else None)
    after = [int(np.clip(np.searchsorted(axis, at), 1, len(axis) - 1)) for axis, at in zip(axes, seed, strict=True)]
    label = labels[tuple(slice(one - 1, one + 1) for one in after)].max()
    return labels == label if label else None
