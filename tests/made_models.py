"""Synthetic 3-D models whose values are known everywhere."""

import numpy as np
from obspy.geodetics import gps2dist_azimuth
from pyproj import Geod

from workbench.core.coordinates import Coordinates
from workbench.core.grids import GriddedModel
from workbench.project.store import Store

# Off centre, and differently so along each axis: latitude, longitude and depth.
MARKER = (60.03, 10.13, 1.5)
KINDS = {
    "degrees": (Coordinates(), np.linspace(9.8, 10.2, 61), np.linspace(59.92, 60.08, 51)),
    "UTM": (Coordinates("EPSG:32632"), np.linspace(545, 567, 61), np.linspace(6643, 6661, 51)),
    "turned": (Coordinates.local(60, 10, 30), np.linspace(-11, 11, 61), np.linspace(-9, 11, 51)),
}


def ball(kind="degrees", radius_km=1.5, name="ball", **more):
    """Vp is 4 km/s on a sphere about the marker, less inside, and 5 km/s from twice its radius on."""
    coordinates, x, y = KINDS[kind]
    depth_km = np.r_[np.arange(-2, 4, 0.25), 4, 5, 6.5, 9]
    latitude, longitude = coordinates.to_geographic(x, y[:, None])
    metres = Geod(ellps="WGS84").inv(longitude, latitude, *np.broadcast_arrays(MARKER[1], MARKER[0], latitude)[:2])[2]
    vp = 3 + np.minimum(np.hypot(metres / 1000, depth_km[:, None, None] - MARKER[2]) / radius_km, 2)
    quantities = {"vp": vp, **{key: np.broadcast_to(make(latitude, longitude), vp.shape) for key, make in more.items()}}
    return GriddedModel(coordinates, x, y, depth_km, quantities, name)


def project_with(folder, *models):
    with Store(folder, create=True) as store, store.edit("Add models") as edit:
        for model in models:
            store.ground.add_model(edit, model)
    return folder


def km_from_marker(latitude, longitude, depth_km):
    return np.hypot(gps2dist_azimuth(latitude, longitude, *MARKER[:2])[0] / 1000, depth_km - MARKER[2])
