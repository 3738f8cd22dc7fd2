"""Write the small velocity files in this folder, and the example's, with the libraries that people use.

They all hold the field of `tests/files/main.rs`. The packages are in `.ci/requirements.txt`.
"""

import itertools
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5py
import netCDF4
import numpy as np
import vtk
from vtkmodules.util.numpy_support import numpy_to_vtk

os.chdir(Path(__file__).parent)
X, Y, Z = 1 + 0.5 * np.arange(6), 0.25 * np.arange(5), -1.0 + np.arange(4)
z, y, x = np.meshgrid(Z, Y, X, indexing="ij")
FIELD = np.stack([x * y + z, x - y * z, x * x + 2 * y - z])  # (c, z, y, x)
LAST = np.moveaxis(FIELD, 0, -1).copy()
GRID = {"z": Z, "y": Y, "x": X}


def netcdf(
    name: str,
    fields: Any = FIELD,
    axes: Mapping[str, Any] = GRID,
    kind: Any = "NETCDF4",
    units: Mapping[str, str] = {},
    attributes: Mapping[str, float] = {},
    axis_type: str = "f8",
    **options: Any,
) -> None:
    with netCDF4.Dataset(name, "w", format=kind) as file:
        for axis, values in axes.items():
            file.createDimension(axis, None if axis == "time" else len(values))
            file.createVariable(axis, axis_type, axis)[:] = values
        for component, values in zip("uvw", fields):
            variable = file.createVariable(component, dimensions=tuple(axes), **{"datatype": "f8", **options})
            variable.setncatts(attributes)
            variable[:] = values
        for variable, unit in units.items():
            file[variable].units = unit


netcdf("classic.nc", kind="NETCDF3_CLASSIC", datatype="f4")
netcdf("compressed.nc", zlib=True, chunksizes=(2, 3, 4))
netcdf("descending.nc", FIELD[:, ::-1, ::-1], {"z": Z[::-1], "y": Y[::-1], "x": X})
netcdf("transposed.nc", FIELD.transpose(0, 2, 3, 1), {"y": Y, "x": X, "z": Z}, "NETCDF3_64BIT_OFFSET")
netcdf("packed.nc", attributes={"scale_factor": 0.125, "add_offset": 3.0}, datatype="i2")
netcdf("kilometres.nc", axes={**GRID, "x": X / 1000}, kind="NETCDF3_CLASSIC", units={"x": "km", **dict.fromkeys("uvw", "m s-1")})
netcdf("degrees.nc", kind="NETCDF3_CLASSIC", units={"x": "degrees_east"})
hole = np.broadcast_to((x == 2) & (y == 0.5) & (z == 0), FIELD.shape)
netcdf("hole.nc", np.ma.masked_array(FIELD, hole), attributes={"scale_factor": 0.125}, datatype="i2", fill_value=-999)
TIMES = np.array([0, 0.1, 0.4, 0.7])
single = {"time": TIMES, "z": Z, "y": 100 + 0.1 * np.arange(5), "x": np.linspace(0, 2 * np.pi, 6)}
for name, kind in [("series.nc", "NETCDF4"), ("series-classic.nc", "NETCDF3_CLASSIC")]:
    netcdf(name, FIELD[:, None] * np.arange(1, 5)[:, None, None, None], single, kind, axis_type="f4")

with h5py.File("bare.h5", "w") as file:
    file.create_dataset("velocity", data=LAST.astype(">f4"), chunks=(2, 2, 3, 3), compression="gzip", shuffle=True)
with h5py.File("groups.h5", "w", libver="latest") as file:
    for name, values in {**dict(zip(["fields/ux", "fields/uy", "fields/uz"], FIELD)), **{f"grid/{axis}": at for axis, at in GRID.items()}}.items():
        file[name] = values
with h5py.File("packed.h5", "w") as file:
    file["velocity"] = ((FIELD - 3) * 8).astype("i2")
    file["velocity"].attrs.update(scale_factor=0.125, add_offset=3)
    file.update(GRID)
with h5py.File("huge.h5", "w") as file:
    file.create_dataset("velocity", (3, 30000, 30000, 30000), "f4", chunks=(1, 64, 64, 64))

np.save("plain.npy", LAST)
np.save("fortran.npy", np.asfortranarray(LAST))
np.save("big-endian.npy", LAST.astype(">f4"))
np.save("complex.npy", LAST.astype("c8"))
np.savez("lines.npz", u=FIELD[0], v=FIELD[1], w=FIELD[2], **GRID)
np.savez_compressed("mesh.npz", u=FIELD[0].T, v=FIELD[1].T, w=FIELD[2].T, X=x.T, Y=y.T, Z=z.T)


def with_velocity(mesh: Any, data: Any) -> Any:
    array = numpy_to_vtk(LAST.reshape(-1, 3).astype("f4"), deep=True)
    array.SetName("U")
    pressure = numpy_to_vtk(x.ravel(), deep=True)
    pressure.SetName("p")
    data(mesh).SetScalars(pressure)
    data(mesh).SetVectors(array)
    return mesh


def write(writer: Any, name: str, mesh: Any, *settings: str) -> None:
    writer.SetFileName(name)
    writer.SetInputData(mesh)
    for setting in settings:
        getattr(writer, setting)()
    writer.Write()


image = with_velocity(vtk.vtkImageData(dimensions=(6, 5, 4), origin=(1, 0, -1), spacing=(0.5, 0.25, 1)), vtk.vtkDataSet.GetPointData)
cells = vtk.vtkImageData(dimensions=(7, 6, 5), origin=(0.75, -0.125, -1.5), spacing=(0.5, 0.25, 1))
lines = vtk.vtkRectilinearGrid(dimensions=(6, 5, 4))
for axis, values in GRID.items():
    getattr(lines, f"Set{axis.upper()}Coordinates")(numpy_to_vtk(values, deep=True))
with_velocity(lines, vtk.vtkDataSet.GetPointData)
for (shape, mesh), mode in itertools.product([("image", image), ("lines", lines)], ["ASCII", "Binary"]):
    write(vtk.vtkDataSetWriter(), f"{shape}-{mode.lower()}.vtk", mesh, f"SetFileTypeTo{mode}")
for name, settings in {
    "text": ["SetDataModeToAscii"],
    "inline": ["SetDataModeToBinary", "SetCompressorTypeToNone"],
    "inline-zlib": ["SetDataModeToBinary", "SetByteOrderToBigEndian"],
    "appended-zlib": ["SetHeaderTypeToUInt64"],
    "raw": ["EncodeAppendedDataOff", "SetCompressorTypeToNone"],
    "raw-lz4": ["EncodeAppendedDataOff", "SetCompressorTypeToLZ4"],
}.items():
    write(vtk.vtkXMLImageDataWriter(), f"{name}.vti", image, *settings)
write(vtk.vtkXMLImageDataWriter(), "cells.vti", with_velocity(cells, vtk.vtkDataSet.GetCellData))
write(vtk.vtkXMLRectilinearGridWriter(), "lines.vtr", lines)

# The example: swaying rolls between two walls, on a grid that is finer near them.
axes = {"time": np.linspace(0, 8, 9), "z": np.arange(8) / 4, "y": -np.cos(np.linspace(0, np.pi, 17)), "x": np.arange(16) / 4}
t, z, y, x = np.meshgrid(*axes.values(), indexing="ij")
along, across, envelope, slope = np.pi / 2 * x - 0.5 * t, np.pi * z + 0.4 * np.sin(t), (1 - y * y) ** 2, -4 * y * (1 - y * y)
rolls = [1 - y * y + 0.2 * slope * np.sin(along), -0.1 * np.pi * envelope * np.cos(along) - 0.15 * np.pi * envelope * np.cos(across), 0.15 * slope * np.sin(across)]
netcdf("../../examples/data/channel.nc", rolls, axes, datatype="f4", zlib=True)
