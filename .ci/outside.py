"""Checks that need other people's software or files: `python outside.py DRIFTKICK [FLOWS]`.

FLOWS is a folder with the public velocity files named below. They are not part of the project.
"""

import json
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLPolyDataReader

DRIFTKICK = Path(sys.argv[1]).resolve()
CHANNEL = Path(__file__).resolve().parent.parent / "examples" / "data" / "channel.nc"

# File: what it does not say about itself, a node, and the velocity there.
FLOWS = {
    "pelec_hit_ic_32.dat": (
        (f'shape = [32, 32, 32, 6]\ntype = "f64"\nbyte_order = "little"\naxes = "zyxc"\ncomponents = [3, 4, 5]\n'
         f'size = {2 * np.pi}\norigin = {np.pi / 32}\nperiodic = "xyz"'),
        "0.687223393,1.079922475,1.472621556",
        [1.129494927, 1.416409702, -0.923857499],
    ),
    "sapsan_u_dim32_fm15.h5": ('axes = "czyx"\nspacing = 1\nperiodic = "xyz"', "3,5,7", [-0.031656832, 0.156817973, -0.006833093]),
    "channelflow_ufinal.nc": ('periodic = "xz"', "0.516709318,0.895163291,0.549778714", [-0.029793760, 0.003025015, -0.009426687]),
    "vtk_carotid.vtk": ("", "143,102,28", [0.342857, -22.62857, 1.7]),
    "plotly_streamtube-wind.csv": ("", "92.627,18.75,10.285", [17.34, 2.3804, -0.024191]),
    "vtk_office.vtk": ("", "1.7,2.9,1.0", [0.0183650, -0.0148438, 0.0012799]),
}
# Measured planes, in millimetres and with holes: a node in metres, and the velocity there.
PLANES = {
    "pivpy_insight.vec": ("0.015311521,-0.00999936,0", [0.021859, -0.023062, 0]),
    "pivpy_davis.txt": ("-0.00440558,0.0125376,0", [-2.28072, -2.85716, 0]),
}
# File, its keys, scheme, file of true values, the components compared, and the most rms error over their rms.
SAPSAN = ("sapsan_u_dim32_fm15.h5", 'axes = "czyx"\nsize = 1\nperiodic = "xyz"')
WALLS = 'periodic = "xz"\nno_slip = "y"\nboundary = "reflect"'
TRUTHS = [
    (*SAPSAN, "bspline3", "sapsan.csv", "uvw", 0.062),
    (*SAPSAN, "bspline5", "sapsan.csv", "uvw", 0.033),
    (*SAPSAN, "mrbf3-poly", "sapsan.csv", "uvw", 0.075),
    ("channelflow_ufinal.nc", WALLS, "spline2", "channel.csv", "uvw", 3e-4),
    ("channelflow_ufinal.nc", WALLS, "spline2", "channel-wall.csv", "v", 3e-3),
    ("channel_staggered.nc", WALLS, "spline2", "channel.csv", "uvw", 3e-4),
    ("channel_staggered.nc", WALLS, "spline2", "channel-wall.csv", "v", 1.2e-2),
]


def driftkick(folder: Path, case: str, command: str, *options: str, launcher: tuple[str, ...] = ()) -> str:
    (folder / "case.toml").write_text(case)
    done = subprocess.run([*launcher, DRIFTKICK, command, "case.toml", *options], cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, f"{case}\n{done.stderr}"
    return done.stdout


def channel_case(path: str) -> str:
    return (
        f"flow = {{ file = '{CHANNEL}', periodic = 'xz', boundary = 'stick' }}\n"
        "particles = [{ count = 50, stokes = 0.3, gravity = [0, -1, 0] }, { count = 21, stokes = 0.3, aspect_ratio = 4 }]\n"
        f"time = {{ step = 0.05, end = 4 }}\noutput = {{ path = '{path}', every = 20, checkpoint = 0 }}\n"
    )


def check_outputs(folder: Path) -> None:
    """pandas and VTK read what we write, and find the same numbers."""
    for path in ["p.csv", "p.parquet", 'a&"b<.pvd']:
        driftkick(folder, channel_case(path), "run")
    table = pd.read_parquet(folder / "p.parquet")
    pd.testing.assert_frame_equal(table, pd.read_csv(folder / "p.csv"), check_exact=True, check_dtype=False)
    assert len(table) == 5 * 71 and set(table.status) == {"active", "stuck"}
    recorded = pq.read_metadata(folder / "p.parquet").metadata[b"driftkick.case"].decode()
    assert tomllib.loads(recorded)["output"]["path"] == "p.parquet"
    driftkick(folder, recorded.replace("p.parquet", "again.parquet"), "run")
    pd.testing.assert_frame_equal(table, pd.read_parquet(folder / "again.parquet"), check_exact=True)

    entries = list(ElementTree.parse(folder / 'a&"b<.pvd').iter("DataSet"))
    assert len(entries) == 5
    for entry in entries:
        reader: Any = vtkXMLPolyDataReader()
        reader.SetFileName(str(folder / entry.attrib["file"]))
        reader.Update()
        points, rows = reader.GetOutput(), table[table.time == float(entry.attrib["timestep"])]
        assert points.GetNumberOfVerts() == 71
        np.testing.assert_array_equal(vtk_to_numpy(points.GetPoints().GetData()), rows[["x", "y", "z"]])
        for name, columns in {"id": "id", "velocity": ["vx", "vy", "vz"], "orientation": ["qw", "qx", "qy", "qz"]}.items():
            np.testing.assert_array_equal(vtk_to_numpy(points.GetPointData().GetArray(name)), rows[columns])


def check_mpi(folder: Path) -> None:
    """Four ranks under Open MPI leave one data set, with the rows of the single run."""
    driftkick(folder, channel_case("single.parquet"), "run")
    launcher = ("mpirun", "--allow-run-as-root", "--oversubscribe", "-n", "4")
    driftkick(folder, channel_case("ranks.parquet"), "run", "--shard", "auto", launcher=launcher)
    assert len(list((folder / "ranks.parquet").iterdir())) == 4
    union = pd.read_parquet(folder / "ranks.parquet").sort_values(["time", "id"], ignore_index=True)
    pd.testing.assert_frame_equal(union, pd.read_parquet(folder / "single.parquet"), check_exact=True)


def check_flow(folder: Path, path: Path) -> None:
    """A real file gives its node under every interpolating scheme, and its suggested case runs."""
    settings, node, velocity = FLOWS[path.name]
    flow = f"[flow]\nfile = '{path}'\n{settings}\n"
    for scheme in ["tp1", "tp2", "tp3", "mrbf1", "mrbf2", "mrbf3", "bspline3", "bspline5", "mrbf2-poly", "mrbf3-poly"]:
        facts = json.loads(driftkick(folder, f"{flow}[method]\ninterpolation = '{scheme}'", "inspect", "--at", node, "--json"))
        # Of single-precision data, a B-spline keeps its coefficients in single precision.
        rounding = 3e-7 if "bspline" in scheme else 0
        np.testing.assert_allclose(facts["velocity"], velocity, rtol=rounding, atol=1e-4 if scheme == "mrbf3" else 2e-6, err_msg=f"{path} {scheme}")
        assert facts["warnings"] == []
    driftkick(folder, facts["case"], "run", "--overwrite")
    assert np.isfinite(pd.read_parquet(folder / "out/particles.parquet")[["x", "y", "z"]]).all(axis=None)
    if "channel" in path.name:
        # Nothing holds them in but the flow: one that reached a wall would have left.
        tracers = "boundary = 'leave'\n[particles]\ncount = 5000\nstokes = 0\n[time]\nstep = 0.05\nend = 50\n[output]\npath = 'tracers.parquet'"
        driftkick(folder, flow + tracers, "run")
        rows = pd.read_parquet(folder / "tracers.parquet")
        assert (rows.status == "active").all() and (rows.y.abs() < 1).all()


def check_plane(folder: Path, path: Path) -> None:
    node, velocity = PLANES[path.name]
    facts = json.loads(driftkick(folder, f"[flow]\nfile = '{path}'", "inspect", f"--at={node}", "--json"))
    np.testing.assert_allclose(facts["velocity"], velocity, rtol=1e-5, err_msg=str(path))
    assert 0 < facts["missing"] < 1


def check_truth(folder: Path, flows: Path, file: str, keys: str, scheme: str, truth: str, components: str, most: float) -> None:
    """Tracers start with the interpolated velocity, which a spectral solver's own series gives exactly."""
    known = pd.read_csv(flows / "truth" / truth)
    known[["x", "y", "z"]].to_csv(folder / "probes.csv", index=False)
    rest = "[particles]\nfile = 'probes.csv'\nstokes = 0\n[time]\nstep = 1\nend = 0\n[output]\npath = 'probes.parquet'"
    driftkick(folder, f"[flow]\nfile = '{flows / file}'\n{keys}\n[method]\ninterpolation = '{scheme}'\n{rest}", "run", "--overwrite")
    found = pd.read_parquet(folder / "probes.parquet").rename(columns={"vx": "u", "vy": "v", "vz": "w"})
    error = np.linalg.norm((found - known)[list(components)]) / np.linalg.norm(known[list(components)])
    print(f"{file}, {scheme}, {components} of {truth}: {error:.2e}")
    assert error <= most


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        check_outputs(Path(name))
        check_mpi(Path(name))
        flows = [Path(folder).resolve() / file for folder in sys.argv[2:] for file in FLOWS]
        for path in flows:
            check_flow(Path(name), path)
        planes = [Path(folder).resolve() / file for folder in sys.argv[2:] for file in PLANES]
        for path in planes:
            check_plane(Path(name), path)
        for folder in sys.argv[2:]:
            for row in TRUTHS:
                check_truth(Path(name), Path(folder).resolve(), *row)
    print(f"outside checks pass, with {len(flows + planes)} real flows")


if __name__ == "__main__":
    main()
