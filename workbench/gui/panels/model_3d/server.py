"""The rendering process: VTK off screen, behind a pipe.

It is a process of its own because a missing or faulty OpenGL driver crashes whatever calls it.
"""

import os
import pickle
import re
import sys
from typing import Any

import numpy as np
import vtkmodules.vtkRenderingOpenGL2
import vtkmodules.vtkRenderingVolumeOpenGL2  # noqa: F401
from vtkmodules import vtkCommonDataModel as data_model
from vtkmodules import vtkRenderingCore as rendering
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkMultiThreader, vtkPoints, vtkUnsignedCharArray
from vtkmodules.vtkFiltersCore import vtkFlyingEdges3D, vtkTriangleMeshPointNormals
from vtkmodules.vtkRenderingVolume import vtkFixedPointVolumeRayCastMapper, vtkGPUVolumeRayCastMapper

from workbench.gui.panels.model_3d.parts import IsoSurface, Mesh, Part, Sheet, Shot, Volume


def _image(values: Any, box: Any) -> Any:
    image, counts = data_model.vtkImageData(), np.array(values.shape[2::-1])
    image.SetDimensions(*counts.tolist())
    image.SetOrigin(*box[0])
    image.SetSpacing(*(box[1] - box[0]) / np.maximum(counts - 1, 1))
    image.GetPointData().SetScalars(numpy_to_vtk(values.reshape(counts.prod(), -1), deep=True))
    return image


def _poly_data(points: Any, cells: Any) -> Any:
    data, vertices, array = data_model.vtkPolyData(), vtkPoints(), data_model.vtkCellArray()
    vertices.SetData(numpy_to_vtk(np.asarray(points, np.float32), deep=True))
    array.SetData(cells.shape[1], numpy_to_vtkIdTypeArray(np.ravel(cells).astype(np.int64), deep=True))
    data.SetPoints(vertices)
    (data.SetVerts, data.SetLines, data.SetPolys, data.SetPolys)[cells.shape[1] - 1](array)
    return data


def _actor(data: Any, colour: tuple[int, ...] = (255, 255, 255), opacity: float = 1.0, lit: bool = False) -> Any:
    actor, mapper = rendering.vtkActor(), rendering.vtkPolyDataMapper()
    mapper.SetInputData(data)
    actor.SetMapper(mapper)
    look = actor.GetProperty()
    look.SetColor(*np.divide(colour, 255))
    look.SetOpacity(opacity)
    look.SetLighting(lit)
    look.SetAmbient(0.3 * lit)
    look.SetDiffuse(1 - 0.25 * lit)
    return actor


def _mesh(part: Mesh) -> Any:
    actor = _actor(_poly_data(part.points, part.cells), part.colour, part.opacity, lit=part.cells.shape[1] != 2)
    actor.GetProperty().SetRenderPointsAsSpheres(part.cells.shape[1] == 1)
    return actor


def _sheet(part: Sheet) -> Any:
    rows, columns = part.points.shape[:2]
    corners = np.arange(rows * columns).reshape(rows, columns)[:-1, :-1].reshape(-1, 1)
    data = _poly_data(part.points.reshape(-1, 3), corners + np.array([0, 1, columns + 1, columns]))
    # From the middle of the first pixel to the middle of the last.
    spans = (
        np.linspace(0.5 / n, 1 - 0.5 / n, count)
        for n, count in zip(part.rgba.shape[1::-1], (columns, rows), strict=True)
    )
    data.GetPointData().SetTCoords(numpy_to_vtk(np.stack(np.meshgrid(*spans), -1).reshape(-1, 2), deep=True))
    actor, texture = _actor(data, opacity=part.opacity), rendering.vtkTexture()
    texture.SetInputData(_image(part.rgba[None], np.array([[0, 0, 0], [1, 1, 1]])))
    texture.SetColorModeToDirectScalars()
    actor.SetTexture(texture)
    # An opaque sheet hides the volume behind it. Its empty pixels are left out either way.
    actor.SetForceOpaque(part.opacity == 1)
    return actor


def _iso_surface(part: IsoSurface) -> Any:
    edges, normals = vtkFlyingEdges3D(), vtkTriangleMeshPointNormals()
    edges.SetInputData(_image(part.values, part.box))
    edges.SetValue(0, 0)
    edges.ComputeNormalsOff()
    edges.Update()
    if not (found := edges.GetOutput()).GetNumberOfPolys():
        return rendering.vtkActor()
    points = vtk_to_numpy(found.GetPoints().GetData())
    triangles = vtk_to_numpy(found.GetPolys().GetConnectivityArray()).reshape(-1, 3)
    known = np.isfinite(points).all(axis=1)
    normals.SetInputData(_poly_data(np.nan_to_num(points), triangles[known[triangles].all(axis=1)]))
    normals.Update()
    return _actor(normals.GetOutput(), part.colour, lit=True)


def _software_mapper() -> Any:
    """Only its rays use all cores. Its search for empty space, if threaded, skips parts of a coloured volume."""
    cores = vtkMultiThreader.GetGlobalDefaultNumberOfThreads()
    vtkMultiThreader.SetGlobalDefaultNumberOfThreads(1)
    mapper = vtkFixedPointVolumeRayCastMapper()
    vtkMultiThreader.SetGlobalDefaultNumberOfThreads(cores)
    mapper.SetNumberOfThreads(cores)
    return mapper


def _volume(part: Volume, in_software: bool) -> Any:
    """The colours come ready, so that no data and the mask look as on the slices."""
    mapper = _software_mapper() if in_software else vtkGPUVolumeRayCastMapper()
    volume, ramp = rendering.vtkVolume(), data_model.vtkPiecewiseFunction()
    mapper.SetInputData(_image(part.rgba, part.box))
    mapper.AutoAdjustSampleDistancesOff()
    ramp.AddPoint(0, 0)
    ramp.AddPoint(255, 1)
    volume.SetMapper(mapper)
    look = volume.GetProperty()
    look.IndependentComponentsOff()
    look.SetInterpolationTypeToLinear()
    look.SetScalarOpacity(ramp)
    look.SetScalarOpacityUnitDistance(np.linalg.norm(np.diff(part.box, axis=0)) / 50)
    return volume


class Studio:
    def __init__(self) -> None:
        self._window, self._renderer = rendering.vtkRenderWindow(), rendering.vtkRenderer()
        self._window.SetOffScreenRendering(True)
        self._window.SetMultiSamples(0)
        self._window.AddRenderer(self._renderer)
        self._renderer.SetUseOIT(False)
        self._window.Render()
        driver = re.search(r"renderer string:(.*)", self._window.ReportCapabilities() or "")
        if not driver:
            sys.exit(1)
        self._in_software = bool(re.search(r"llvmpipe|softpipe|swr|software|basic render", driver[1], re.IGNORECASE))
        self._props: dict[str, tuple[Part, Any]] = {}

    def _prop(self, part: Part) -> Any:
        if isinstance(part, Volume):
            return _volume(part, self._in_software)
        if isinstance(part, Mesh):
            return _mesh(part)
        return _sheet(part) if isinstance(part, Sheet) else _iso_surface(part)

    def shoot(self, shot: Shot) -> bytes:
        for name, part in shot.changes.items():
            if name in self._props:
                self._renderer.RemoveViewProp(self._props.pop(name)[1])
            if part is not None:
                self._props[name] = part, self._prop(part)
                self._renderer.AddViewProp(self._props[name][1])
        for part, prop in self._props.values():
            if isinstance(part, Volume):
                self._aim(prop.GetMapper(), part, shot)
            elif isinstance(part, Mesh):
                prop.GetProperty().SetPointSize(part.size * shot.pixel_ratio)
                prop.GetProperty().SetLineWidth(part.size * shot.pixel_ratio)
            elif isinstance(part, Sheet) and part.clipped:
                prop.GetMapper().RemoveAllClippingPlanes()
                for corner, normal in zip(
                    np.repeat(shot.clip, 2, axis=0), np.r_[np.eye(3)[:2], -np.eye(3)[:2]], strict=True
                ):
                    prop.GetMapper().AddClippingPlane(data_model.vtkPlane(origin=corner, normal=normal))
        camera, pixels = self._renderer.GetActiveCamera(), vtkUnsignedCharArray()
        camera.SetPosition(*shot.eye)
        camera.SetFocalPoint(*shot.target)
        camera.SetViewUp(*shot.up)
        camera.SetViewAngle(shot.view_angle_deg)
        distance = np.linalg.norm(shot.eye - shot.target)
        camera.SetClippingRange(0.3 * distance, 2 * distance)
        self._renderer.SetBackground(*np.divide(shot.background, 255))
        self._renderer.SetUseFXAA(shot.sharp)
        self._window.SetSize(*shot.size)
        self._window.Render()
        self._window.GetPixelData(0, 0, shot.size[0] - 1, shot.size[1] - 1, 1, pixels, 0)
        return vtk_to_numpy(pixels).tobytes()

    def _aim(self, mapper: Any, part: Volume, shot: Shot) -> None:
        """While things move, there are fewer rays, with longer steps."""
        step = np.linalg.norm(np.diff(part.box, axis=0)) / np.linalg.norm(part.rgba.shape[:3])
        quick = self._in_software and not shot.sharp
        mapper.SetSampleDistance(step * (2.5 if quick else 1))
        mapper.SetImageSampleDistance(max(np.sqrt(np.prod(shot.size) / 45_000), 1) if quick else 1)
        mapper.SetCropping(not np.allclose(shot.clip, part.box))
        mapper.SetCroppingRegionPlanes(*shot.clip.T.ravel())


def serve() -> None:
    # Drivers print to standard output, which must carry only the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    if hasattr(os, "nice"):
        os.nice(10)  # the window comes first
    studio = Studio()
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        answers.write(studio.shoot(pickle.load(sys.stdin.buffer)))
        answers.flush()


if __name__ == "__main__":
    serve()
