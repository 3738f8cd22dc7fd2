"""Write the cases in `layouts/`: staggered grids and scattered points, as solvers save them."""

import shutil
from collections.abc import Callable, Sequence
from typing import Any

import h5py
import make
import netCDF4
import numpy as np
import vtk
from make import POINTS, hdf5, save, table
from vtkmodules.util.numpy_support import numpy_to_vtk

make.ROOT = make.ROOT.with_name("layouts")
FACES = [1 + 0.5 * np.arange(6), np.array([2, 2.15, 2.4, 2.75, 3]), 3 + 0.75 * np.arange(5)]
EVEN = [FACES[0], 2 + 0.25 * np.arange(5), FACES[2]]
BOX = "origin = [1, 2, 3]\nsize = [2.5, 1, 3]"
BOUNDS = [[1, 3.5], [2, 3], [3, 6]]
Field = Callable[[Any, Any, Any], Any]


def linear(x: Any, y: Any, z: Any) -> Any:
    """Divergence-free, so that every interpolation gives it exactly."""
    return np.stack([x + 2 * y + 3 * z + 1, 0.5 * x - 1.25 * y + z, y - x + 0.25 * z])


def rolls(x: Any, y: Any, z: Any) -> Any:
    """Periodic in x, and at rest on the walls at y = 2 and y = 3. A shift by half a cell changes it by a tenth."""
    k, s = 2 * np.pi / 2.5, (y - 2) * (3 - y)
    return np.stack([2 * s * (5 - 2 * y) * np.sin(k * x) + s, -k * s * s * np.cos(k * x), 0 * z]) * 4


def case(name: str, about: str, flow: str, field: Field = linear, **expect: Any) -> None:
    if "refusal" not in expect:
        expect.setdefault("first", [[*point, *field(*np.array(point))] for point in POINTS])
    make.case(name, about, flow, **expect)


def middles(faces: Any) -> Any:
    return (faces[1:] + faces[:-1]) / 2


def components(faces: Sequence[Any], centres: Sequence[Any], field: Field = linear) -> list[Any]:
    """u, v and w as (z, y, x), each on its own faces."""
    lines = [[faces[axis] if axis == own else centres[axis] for axis in range(3)] for own in range(3)]
    return [field(*np.meshgrid(*lines[own][::-1], indexing="ij")[::-1])[own] for own in range(3)]


def staggered_netcdf(faces: Sequence[Any], centres: Sequence[Any], field: Field = linear, kind: str = "f8", placed: bool = True) -> None:
    with netCDF4.Dataset("f.nc", "w", format="NETCDF3_CLASSIC") as file:
        for name, values in zip(["x_face", "y_face", "z_face", "x", "y", "z"], [*faces, *centres]):
            file.createDimension(name, len(values))
            if placed:
                file.createVariable(name, kind, name)[:] = values
        for own, values in enumerate(components(faces, centres, field)):
            names = [axis + "_face" * (axis == "xyz"[own]) for axis in "zyx"]
            file.createVariable("uvw"[own], kind, names)[:] = values


def staggered() -> None:
    centres, even = [middles(faces) for faces in FACES], [middles(faces) for faces in EVEN]
    case("all-faces", "one more face than cells, and stretched", 'file = "f.nc"', warning="", bounds=BOUNDS)
    staggered_netcdf(FACES, centres)
    case("single-descending", "single precision, from the last node to the first", 'file = "f.nc"', bounds=BOUNDS, tolerance=1e-4)
    staggered_netcdf([faces[::-1] for faces in FACES], [own[::-1] for own in centres], kind="f4")
    case("upper-faces", "the lowest faces are not stored", 'file = "f.nc"', warning="lower bound is taken to be 2", bounds=BOUNDS)
    staggered_netcdf([faces[1:] for faces in FACES], centres)
    case("inner-faces", "neither end's faces are stored", 'file = "f.nc"\nbounds = { x = [1, 3.5], y = [2, 3], z = [3, 6] }', warning="")
    staggered_netcdf([faces[1:-1] for faces in FACES], centres)
    case("dimensions-only", "no coordinates, but one more face than cells", f'file = "f.nc"\n{BOX}', warning="", bounds=BOUNDS)
    staggered_netcdf(EVEN, even, placed=False)
    case("side-unknown", "as many faces as cells, and no coordinates", f'file = "f.nc"\n{BOX}', refusal='staggered = "lower"')
    staggered_netcdf([faces[1:] for faces in EVEN], even, placed=False)
    case("side-contradicted", "the key against the coordinates", 'file = "f.nc"\nstaggered = "lower"', refusal="other side")
    staggered_netcdf([faces[1:] for faces in FACES], centres)
    case("other-grids", "the components are not half a cell apart", 'file = "f.nc"', refusal="nor staggered")
    staggered_netcdf([2 * faces for faces in FACES], centres)

    for side, kept in [("lower", slice(-1)), ("upper", slice(1, None))]:
        values = np.stack(components([faces[kept] for faces in EVEN], even))
        case(f"npy-{side}", "one array for all", f'file = "f.npy"\naxes = "czyx"\nstaggered = "{side}"\n{BOX}', warning="", bounds=BOUNDS)
        np.save("f.npy", values)
    case("csv-upper", "a row for each cell's centre", 'file = "f.csv"\nstaggered = "upper"', bounds=BOUNDS)
    table("x,y,z,u,v,w", np.stack([*np.meshgrid(*even[::-1], indexing="ij")[::-1], *values], axis=-1).reshape(-1, 6))
    lower = components([faces[:-1] for faces in FACES], centres)
    case("vtr-cells", "cell data on a stretched grid", 'file = "f.vtr"\nstaggered = "lower"', warning="", bounds=BOUNDS)
    grid = vtk.vtkRectilinearGrid()
    grid.SetDimensions(*map(len, FACES))
    for setter, faces in zip([grid.SetXCoordinates, grid.SetYCoordinates, grid.SetZCoordinates], FACES):
        setter(numpy_to_vtk(faces, deep=True))
    attach(grid.GetCellData(), np.stack(lower, axis=-1))
    save(vtk.vtkXMLRectilinearGridWriter(), grid, "f.vtr")
    loose = {**dict(zip(["xf", "yf", "zf"], [faces[:-1] for faces in FACES])), **dict(zip(["xc", "yc", "zc"], centres)), **dict(zip("uvw", lower))}
    case("two-lists", "faces and centres, tied to nothing", 'file = "f.h5"\naxes = "zyx"\nstaggered = "lower"', bounds=BOUNDS)
    hdf5(loose)
    case("two-lists-unsaid", "the same without the key", 'file = "f.h5"\naxes = "zyx"', refusal="staggered")
    hdf5(loose)
    case("faces-unknown", "stretched, with centres alone", 'file = "f.h5"\naxes = "zyx"\nstaggered = "lower"', refusal="y is stretched")
    hdf5({**dict(zip("xyz", centres)), **dict(zip("uvw", lower))})


def channels() -> None:
    faces = [1 + 2.5 * np.arange(21) / 20, 2 + np.arange(17) / 16, FACES[2]]
    centres = [middles(own) for own in faces]
    keys = 'periodic = "xz"\nno_slip = "y"'
    walls: dict[str, Any] = {"field": rolls, "tolerance": 0.015, "bounds": [None, [2, 3], None]}
    case("repeated-faces", "a periodic axis stores its first face again", f'file = "f.nc"\n{keys}', warning="", **walls)
    staggered_netcdf(faces, centres, rolls, "f4")
    case("ghost-centres", "a cell behind each wall", f'file = "f.nc"\n{keys}', warning="nothing flows", **walls)
    staggered_netcdf(faces, [centres[0], 2 + (np.arange(18) - 0.5) / 16, centres[2]], rolls, "f4")
    case("channel-upper", "bare arrays, without the lower wall", f'file = "f.npy"\naxes = "czyx"\nstaggered = "upper"\n{BOX}\n{keys}', warning="", **walls)
    np.save("f.npy", np.stack(components([own[1:] for own in faces], centres, rolls)).astype("f4"))
    case("channel-centres", "collocated, with walls beyond the nodes", f'file = "f.npz"\nbounds.y = [2, 3]\n{keys}', warning="", **walls)
    np.savez("f.npz", **dict(zip("xyz", centres)), **dict(zip("uvw", rolls(*np.meshgrid(*centres[::-1], indexing="ij")[::-1]).astype("f4"))))
    case("moving-wall", "`no_slip` where the data moves", 'file = "f.nc"\nno_slip = "y+"', message="upper bound of y at rest",
         start="x,y,z\n2,3,4\n", first=[[2, 3, 4, 0, 0, 0]])
    staggered_netcdf(FACES, [middles(own) for own in FACES])


def attach(data: Any, velocity: Any) -> None:
    array = numpy_to_vtk(np.ascontiguousarray(velocity).reshape(-1, 3), deep=True)
    array.SetName("U")
    data.SetVectors(array)


def curved(on_cells: bool = False, part: slice = slice(None)) -> Any:
    z, y, x = np.meshgrid(np.linspace(2.5, 6.5, 6)[part], np.linspace(1.6, 3.4, 6), np.linspace(0.5, 4, 7), indexing="ij")
    places = np.stack([x + 0.1 * np.sin(2 * z), y + 0.05 * np.sin(2 * x), z], axis=-1)
    grid = vtk.vtkStructuredGrid()
    grid.SetDimensions(*places.shape[2::-1])
    grid.SetPoints(vtk.vtkPoints(data=numpy_to_vtk(places.reshape(-1, 3), deep=True)))
    if on_cells:
        places = middles(middles(middles(places).swapaxes(0, 1)).swapaxes(0, 2)).transpose(1, 2, 0, 3)
    attach(grid.GetCellData() if on_cells else grid.GetPointData(), np.moveaxis(linear(*np.moveaxis(places, -1, 0)), 0, -1))
    return grid


def unstructured(grid: Any) -> Any:
    joined = vtk.vtkAppendFilter(input_data=grid)
    joined.Update()
    return joined.GetOutput()


def meshes() -> None:
    for name, on_cells in [("points", False), ("cells", True)]:
        case(f"vts-{name}", "curved", 'file = "f.vts"', warning="curved")
        save(vtk.vtkXMLStructuredGridWriter(), curved(on_cells), "f.vts")
        case(f"vtu-{name}", "unstructured", 'file = "f.vtu"', warning="")
        save(vtk.vtkXMLUnstructuredGridWriter(), unstructured(curved(on_cells)), "f.vtu")
    for version, kind in [(42, vtk.VTK_ASCII), (42, vtk.VTK_BINARY), (51, vtk.VTK_BINARY)]:
        case(f"legacy-{version}-{kind}", "unstructured, with data on its cells", 'file = "f.vtk"', warning="")
        save(vtk.vtkUnstructuredGridWriter(file_version=version, file_type=kind), unstructured(curved(True)), "f.vtk")
    case("legacy-curved", "a curved structured grid", 'file = "f.vtk"\nscattered = true', warning="")
    save(vtk.vtkStructuredGridWriter(file_type=vtk.VTK_BINARY), curved(), "f.vtk")
    case("curved-refused", "the case rules scattered points out", 'file = "f.vts"\nscattered = false', refusal="curved")
    save(vtk.vtkXMLStructuredGridWriter(), curved(), "f.vts")
    case("pvtu", "two pieces that share a layer of points", 'file = "f.pvtu"', warning="")
    for name, part in [("a.vtu", slice(4)), ("b.vtu", slice(3, None))]:
        save(vtk.vtkXMLUnstructuredGridWriter(), unstructured(curved(part=part)), name)
    with open("f.pvtu", "w") as file:
        file.write('<VTKFile type="PUnstructuredGrid"><PUnstructuredGrid><Piece Source="a.vtu"/><Piece Source="b.vtu"/></PUnstructuredGrid></VTKFile>\n')
    for name, writer in [("f.vtp", vtk.vtkXMLPolyDataWriter()), ("f.vtk", vtk.vtkPolyDataWriter())]:
        case(f"polydata-{name[2:]}", "points alone", f'file = "{name}"', warning="")
        vertices = vtk.vtkVertexGlyphFilter(input_data=curved())
        vertices.Update()
        save(writer, vertices.GetOutput(), name)


def clouds() -> None:
    places = np.random.default_rng(1).random((120, 3)) * [2.5, 1, 3] + [1, 2, 3]
    rows = np.hstack([places, linear(*places.T).T])
    keys = f'file = "f.csv"\nscattered = true\n{BOX}'
    case("csv", "random points, some of them twice", keys, warning="", bounds=BOUNDS)
    table("x,y,z,u,v,w", np.vstack([rows, rows[:9]]))
    case("csv-millimetres", "with units", keys, warning="multiplied by 0.001")
    table("x [mm],y [mm],z [mm],u [m/s],v [m/s],w [m/s]", rows * [1e3, 1e3, 1e3, 1, 1, 1])
    case("csv-unsaid", "random points without the key", 'file = "f.csv"', refusal="scattered = true")
    table("x,y,z,u,v,w", rows)
    case("csv-row-missing", "a grid that lacks one row", 'file = "f.csv"', refusal="119 rows")
    table("x,y,z,u,v,w", make.ROWS[1:])
    case("csv-clash", "one point with two velocities", keys, refusal="is repeated")
    table("x,y,z,u,v,w", np.vstack([rows, rows[0] * [1, 1, 1, -1, 1, 1]]))
    case("csv-no-third", "two components in space", keys, refusal="two components")
    table("x,y,z,u,v", rows[:, :5])
    case("csv-series", "other points at each time", keys, times=[0, 1], end=1, last=None)
    table("t,x,y,z,u,v,w", np.vstack([np.insert(rows[:70], 0, 1, axis=1) * [1, 1, 1, 1, 0, 0, 0], np.insert(rows, 0, 0, axis=1)]))
    case("csv-plane", "a plane across y", keys, field=lambda x, y, z: np.array([x + z, 0, -z]))
    table("x,z,u,w", np.stack([places[:, 0], places[:, 2], places[:, 0] + places[:, 2], -places[:, 2]], axis=1))
    case("hdf5-points", "positions and velocities as two arrays", keys.replace("csv", "h5"), warning="")
    with h5py.File("f.h5", "w", libver="latest") as file:
        file.update({"positions": places, "velocity": rows[:, 3:]})
    case("npz-columns", "one array for each", keys.replace("csv", "npz"), warning="")
    np.savez("f.npz", **dict(zip("xyzuvw", rows.T)))


if __name__ == "__main__":
    shutil.rmtree(make.ROOT, ignore_errors=True)
    for write in [staggered, channels, meshes, clouds]:
        write()
