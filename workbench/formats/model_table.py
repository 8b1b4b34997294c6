"""Tables of 1-D models."""

import math
from itertools import accumulate, pairwise

import numpy as np

from workbench.core.models import LayeredModel
from workbench.formats.contents import Contents
from workbench.formats.table.headers import Layout
from workbench.formats.table.reader import Table
from workbench.formats.table.writer import write_table
from workbench.formats.values import make_model

LAYOUT = Layout(
    "model-1d",
    {
        "top": "top layertop topdepth depthtop ztop",
        "depth": "depth dep z",
        "thickness": "thickness thick h",
        "vp": "vp pvelocity velocityp pvel velp alpha velocity",
        "vs": "vs svelocity velocitys svel vels beta",
        "vp_vs": "vpvs vpvsratio ratio",
        # Only so that a 3-D model is not taken for a 1-D one.
        "position": "latitude lat longitude lon x y",
    },
    lambda columns: (
        "vp" in columns and "position" not in columns and not columns.keys().isdisjoint({"top", "depth", "thickness"})
    ),
    "top, vp",
)
# A gradient becomes layers whose Vp differs by about this fraction.
_GRADIENT_STEP = 0.03


def read(table: Table) -> Contents:
    source = table.source
    meaning = next(name for name in ("top", "depth", "thickness") if name in table)
    depths_km = table.required(meaning, table.depths_km(meaning))
    if meaning == "thickness":
        depths_km = [0.0, *accumulate(depths_km[:-1])]
    vp, vs = _speeds(table, "vp"), _speeds(table, "vs") if "vs" in table else None
    if vs is None and "vp_vs" in table:
        ratios = table.required("vp_vs", table.numbers("vp_vs"))
        vs = [round(speed / ratio, 6) if ratio else math.inf for speed, ratio in zip(vp, ratios, strict=True)]
    # Crustal velocities at mantle depths.
    unit_unknown = not table.unit(meaning) and not source.options.depth_unit
    if unit_unknown and any(depth > 80 and speed < 7 for depth, speed in zip(depths_km, vp, strict=True)):
        question = f"are the depths, which reach {max(depths_km):g}, in metres?"
        raise source.question(question, "depth_unit", {"m": "metres", "km": "kilometres"})
    rows = np.column_stack([depths_km, vp, vp if vs is None else vs])
    rows = rows[::-1] if depths_km[0] > depths_km[-1] else rows

    # A depth given twice is a step between two points.
    stepped = meaning == "depth" and len(set(depths_km)) < len(depths_km)
    if source.options.model_depths == "points" or (stepped and not source.options.model_depths):
        rows = np.array(layers_between(rows.tolist()))
    elif meaning == "depth" and not source.options.model_depths:
        source.warn("depths were read as layer tops; --model-depths points reads gradients between them")
    top_km, vp, shear = rows.T.tolist()
    return Contents(models=[make_model(source, top_km, vp, None if vs is None else shear)])


def _speeds(table: Table, meaning: str) -> list[float]:
    speeds = table.required(meaning, table.numbers(meaning))
    in_metres = table.unit(meaning) == "m/s" or (not table.unit(meaning) and min(speeds) > 50)
    return [speed / 1000 for speed in speeds] if in_metres else speeds


def layers_between(points: list[list[float]]) -> list[list[float]]:
    layers = []
    for upper, lower in pairwise(np.array(points)):
        change = abs(lower[1] - upper[1]) / max(upper[1], 0.1)
        count = min(math.ceil(change / _GRADIENT_STEP), 40) or 1
        for part in range(count if lower[0] != upper[0] else 0):
            top_km = upper[0] + (lower[0] - upper[0]) * part / count
            layers.append([top_km, *(upper + (lower - upper) * (part + 0.5) / count)[1:]])
    layers.append(points[-1])
    distinct = [layers[0], *(below for above, below in pairwise(layers) if below[1:] != above[1:])]
    return np.round(distinct, 6).tolist()


def write(model: LayeredModel) -> bytes:
    return write_table(("top_km", "vp", "vs"), zip(model.top_km, model.vp, model.vs, strict=True))
