#!/usr/bin/env python3
"""Time the tools that a researcher would use to track heavy spheres.

    taskset -c 1 python peers.py NAME [CASE...]

NAME is numba, jax, parcels, vtk, pot, pot-value, or check (numba against jax).
Prints one CSV line a case: peer,case,particle_steps_per_cpu_second. For pot the
number is CPU seconds a solve; for pot-value, the distance; for check, the largest difference in position.
Notes go to standard error.

The work: v' = (u(x) - v)/St, x' = v, v0 = 0, float64, midpoint rule, in the unit
periodic box. Times are the best of three after a warm-up and leave out set-up.
"""

import os
import sys
import time
from collections.abc import Callable
from typing import Any

# These must be set before the libraries load.
for prefix in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
    os.environ[f"{prefix}_NUM_THREADS"] = "1"
os.environ["VTK_SMP_MAX_THREADS"] = "1"
os.environ["JAX_PLATFORMS"] = "cpu"
os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1"

import numpy as np

# numpy's, JAX's and numba's arrays and numbers share no type.
Array = Any
Function = Callable[..., Any]
Job = Callable[[], Any]

STOKES = 1.0
DT = 0.025
STEPS = int(os.environ.get("STEPS", "40"))
PARTICLES = int(os.environ.get("PARTICLES", "100000"))
PARCELS_PARTICLES = 20_000
VTK_PARTICLES = 10_000
REPEATS = 3 if PARTICLES <= 1_000_000 else 1
TOLERANCE = 1e-10

# case: (stencil width, nodes a side), or zeros without a grid
CASES = {
    "analytic": (0, 0),
    "linear10": (2, 10),
    "cubic10": (4, 10),
    "linear256": (2, 256),
    "cubic256": (4, 256),
}
LINEAR_CASES = ("linear10", "linear256")
POT_CASES = {"emd400": (10, 10, 4), "emd2000": (20, 10, 10)}


# ---- The work


def flow(x: Array, y: Array, z: Array, xp: Any = np) -> tuple[Array, ...]:
    sx, sy, sz = (xp.sin(2 * np.pi * c) for c in (x, y, z))
    cx, cy, cz = (xp.cos(2 * np.pi * c) for c in (x, y, z))
    return cx * sy * sz, sx * cy * sz, -2 * sx * sy * cz


def sampled_flow(n: int, width: int = 2) -> Array:
    """u[i, j, k, component], with the periodic ghost nodes that the stencil needs."""
    nodes = np.arange(1 - width // 2, n + width // 2) % n / n
    return np.stack(flow(*np.ix_(nodes, nodes, nodes)), axis=-1)


def start_positions(count: int = PARTICLES) -> Array:
    return np.random.default_rng(0).random((count, 3))


def linear_weights(t: Array) -> tuple[Array, ...]:
    return 1 - t, t


def cubic_weights(t: Array) -> tuple[Array, ...]:
    """Lagrange weights of the nodes -1, 0, 1, 2."""
    a, b, c = t + 1, t - 1, t - 2
    return -t * b * c / 6, a * b * c / 2, -a * t * c / 2, a * t * b / 6


WEIGHTS = {2: linear_weights, 4: cubic_weights}


def note(text: str) -> None:
    print(f"# {text}", file=sys.stderr, flush=True)


def cpu_seconds(run: Job) -> float:
    start = time.process_time()
    run()
    return time.process_time() - start


def best_cpu_seconds(run: Job) -> float:
    if REPEATS > 1:
        run()
    times = [cpu_seconds(run) for _ in range(REPEATS)]
    note("CPU seconds: " + " ".join(f"{t:.4g}" for t in times))
    return min(times)


def speed(run: Job, particle_steps: int = PARTICLES * STEPS) -> float:
    return particle_steps / best_cpu_seconds(run)


# ---- numba

NUMBA_BLOCK = 8  # particles stepped together: their work overlaps and their cells stay in cache


def jit(function: Function) -> Function:
    import numba

    return numba.njit(function, fastmath=True, error_model="numpy", forceinline=True)


def numba_analytic(grid: Array, x: Array, y: Array, z: Array) -> tuple[Array, ...]:
    x, y, z = 2 * np.pi * x, 2 * np.pi * y, 2 * np.pi * z
    sx, sy, sz = np.sin(x), np.sin(y), np.sin(z)
    cx, cy, cz = np.cos(x), np.cos(y), np.cos(z)
    return cx * sy * sz, sx * cy * sz, -2 * sx * sy * cz


def numba_interpolator(width: int, n: int) -> Function:
    weights = jit(WEIGHTS[width])
    side = n + width - 1

    @jit
    def locate(x: Array) -> Array:
        scaled = (x - np.floor(x)) * n
        cell = min(int(scaled), n - 1)
        return cell, weights(scaled - cell)

    def interpolate(grid: Array, x: Array, y: Array, z: Array) -> Array:
        (i, wx), (j, wy), (k, wz) = locate(x), locate(y), locate(z)
        corner = (i * side + j) * side + k
        u = v = w = 0.0
        for a in range(width):
            for b in range(width):
                row_u = row_v = row_w = 0.0
                for c in range(width):
                    # An unsigned index spares numba's test for a negative one.
                    node = np.uint64(corner + (a * side + b) * side + c)
                    row_u += wz[c] * grid[node, 0]
                    row_v += wz[c] * grid[node, 1]
                    row_w += wz[c] * grid[node, 2]
                weight = wx[a] * wy[b]
                u, v, w = u + weight * row_u, v + weight * row_v, w + weight * row_w
        return u, v, w

    return interpolate


def numba_tracker(field: Function) -> Function:
    half, rate = DT / 2, 1 / STOKES

    @jit
    def step(grid: Array, pos: Array, vel: Array, p: int) -> Any:
        x, y, z = pos[p, 0], pos[p, 1], pos[p, 2]
        v = vel[p, 0], vel[p, 1], vel[p, 2]
        u = field(grid, x, y, z)
        u_mid = field(grid, x + half * v[0], y + half * v[1], z + half * v[2])
        for c in range(3):
            v_mid = v[c] + half * rate * (u[c] - v[c])
            pos[p, c] += DT * v_mid
            vel[p, c] += DT * rate * (u_mid[c] - v_mid)

    @jit
    def track(grid: Array, start: Array) -> Array:
        pos, vel = start.copy(), np.zeros_like(start)
        for first in range(0, len(pos), NUMBA_BLOCK):
            for _ in range(STEPS):
                for p in range(first, min(first + NUMBA_BLOCK, len(pos))):
                    step(grid, pos, vel, p)
        return pos

    return track


def numba_run(case: str) -> Job:
    width, n = CASES[case]
    grid = sampled_flow(n, width).reshape(-1, 3) if n else np.empty((0, 3))
    field = numba_interpolator(width, n) if n else numba_analytic
    track, start = numba_tracker(jit(field)), start_positions()
    track(grid, start[:NUMBA_BLOCK])  # compiles it
    return lambda: track(grid, start)


# ---- jax

JAX_BLOCK = 250  # particles scanned together, so that the temporaries stay in cache


def jax_analytic(grid: Array, pos: Array) -> Array:
    import jax.numpy as jnp

    return jnp.stack(flow(pos.T[0], pos.T[1], pos.T[2], xp=jnp), axis=-1)


def jax_interpolator(width: int, n: int) -> Function:
    import jax
    import jax.numpy as jnp

    def interpolate(grid: Array, pos: Array) -> Array:
        scaled = (pos - jnp.floor(pos)) * n
        cell = jnp.minimum(scaled.astype(jnp.int32), n - 1)
        values = jax.lax.dynamic_slice(grid, (*cell, jnp.int32(0)), (width, width, width, 3))
        for weights in jnp.stack(WEIGHTS[width](scaled - cell), axis=-1):
            values = sum(weights[a] * values[a] for a in range(width))
        return values

    return jax.vmap(interpolate, in_axes=(None, 0))


def jax_tracker(field: Function) -> Function:
    import jax

    def track(grid: Array, start: Array) -> Array:
        def step(state: tuple[Array, Array], _: None) -> Any:
            x, v = state
            v_mid = v + DT / 2 * (field(grid, x) - v) / STOKES
            u_mid = field(grid, x + DT / 2 * v)
            return (x + DT * v_mid, v + DT * (u_mid - v_mid) / STOKES), None

        (end, _), _ = jax.lax.scan(step, (start, jax.numpy.zeros_like(start)), length=STEPS)
        return end

    def track_blocks(grid: Array, start: Array) -> Array:
        blocks = start.reshape(-1, JAX_BLOCK, 3)
        return jax.lax.map(lambda block: track(grid, block), blocks).reshape(-1, 3)

    return jax.jit(track_blocks)


def jax_run(case: str) -> Job:
    import jax

    jax.config.update("jax_enable_x64", True)
    width, n = CASES[case]
    grid = jax.device_put(sampled_flow(n, width)) if n else None
    track = jax_tracker(jax_interpolator(width, n) if n else jax_analytic)
    start = jax.device_put(start_positions())
    return lambda: track(grid, start).block_until_ready()


# ---- parcels


def parcels_fieldset(n: int) -> Any:
    import parcels
    from parcels._datasets.structured.generated import simple_UV_dataset

    nodes = np.arange(n + 1) / n
    data = simple_UV_dataset(n_times=1, nz=n + 1, ny=n + 1, nx=n + 1, mesh="flat")
    data = data.assign_coords(lon=("XG", nodes), lat=("YG", nodes))
    for name, values in zip("UVW", sampled_flow(n).T):
        data[name] = (("time", "depth", "YG", "XG"), np.ascontiguousarray(values)[None])
    steady = data.isel(time=0, drop=True)
    return parcels.FieldSet.from_sgrid_conventions(steady, mesh="flat")


def parcels_kernel(particles: Any, fieldset: Any) -> None:
    def field(pos: Array) -> Array:
        x, y, z = pos % 1.0
        return np.array(fieldset.UVW[particles.t, z, y, x, particles])

    x = np.array([particles.x, particles.y, particles.z])
    v = np.array([particles.vx, particles.vy, particles.vz])
    v_mid = v + DT / 2 * (field(x) - v) / STOKES
    dv = DT * (field(x + DT / 2 * v) - v_mid) / STOKES
    particles.vx, particles.vy, particles.vz = v + dv
    particles.dx += DT * v_mid[0]
    particles.dy += DT * v_mid[1]
    particles.dz += DT * v_mid[2]


def parcels_run(case: str, count: int = PARCELS_PARTICLES) -> Job:
    import parcels
    from parcels._core.particle import get_default_particle

    fieldset = parcels_fieldset(CASES[case][1])
    velocity = [parcels.Variable(name, np.float64) for name in ("vx", "vy", "vz")]
    sphere = get_default_particle(np.float64).add_variable(velocity)
    x, y, z = start_positions(count).T

    def run() -> Any:
        spheres = parcels.ParticleSet(fieldset, sphere, x=x, y=y, z=z)
        # Its clock counts steps, so that rounding cannot add one; the kernel applies DT.
        spheres.execute(parcels_kernel, dt=1.0, runtime=float(STEPS), verbose_progress=False)
        return np.stack([spheres.x, spheres.y, spheres.z], axis=-1)

    return run


# ---- vtk
# It has no periodic box and no fixed time step: dt = step length / particle speed.
# So the particles start at the fluid's velocity, and stop if they leave the box.

VTK_STEP_LENGTH = 0.006  # about the mean distance a step in the other peers
VTK_FLUID_DENSITY = 1e-30  # Re = 0, which makes Matida's drag Stokes's


def vtk_add_arrays(dataset: Any, **arrays: Array) -> Any:
    from vtkmodules.util.numpy_support import numpy_to_vtk

    for name, values in arrays.items():
        array = numpy_to_vtk(values, deep=True)
        array.SetName(name)
        dataset.GetPointData().AddArray(array)
    return dataset


def vtk_image(n: int) -> Any:
    from vtkmodules.vtkCommonDataModel import vtkImageData

    image = vtkImageData(dimensions=(n + 1,) * 3, spacing=(1 / n,) * 3)
    velocity = sampled_flow(n).transpose(2, 1, 0, 3).reshape(-1, 3)
    ones = np.ones(len(velocity))
    return vtk_add_arrays(image, flow=velocity, density=VTK_FLUID_DENSITY * ones, viscosity=ones)


def vtk_seeds() -> Any:
    from vtkmodules.util.numpy_support import numpy_to_vtk
    from vtkmodules.vtkCommonCore import vtkPoints
    from vtkmodules.vtkCommonDataModel import vtkPolyData

    start, ones = start_positions(VTK_PARTICLES), np.ones(VTK_PARTICLES)
    points, seeds = vtkPoints(), vtkPolyData()
    points.SetData(numpy_to_vtk(start, deep=True))
    seeds.SetPoints(points)
    velocity = np.stack(flow(*start.T), axis=-1)
    return vtk_add_arrays(seeds, v0=velocity, diameter=ones, sphere_density=18 * STOKES * ones)


def vtk_model() -> Any:
    from vtkmodules.vtkFiltersFlowPaths import vtkLagrangianMatidaIntegrationModel

    model = vtkLagrangianMatidaIntegrationModel()
    model.SetGravity(0, 0, 0)
    for index, name in {3: "flow", 4: "density", 5: "viscosity"}.items():
        model.SetInputArrayToProcess(index, 0, 0, 0, name)
    for index, name in {0: "v0", 6: "diameter", 7: "sphere_density"}.items():
        model.SetInputArrayToProcess(index, 1, 0, 0, name)
    return model


def vtk_tracker(n: int) -> Any:
    from vtkmodules.vtkCommonMath import vtkRungeKutta2
    from vtkmodules.vtkFiltersFlowPaths import vtkLagrangianParticleTracker

    tracker = vtkLagrangianParticleTracker()
    tracker.SetIntegrationModel(vtk_model())
    tracker.SetIntegrator(vtkRungeKutta2())
    tracker.SetInputData(vtk_image(n))
    tracker.SetSourceData(vtk_seeds())
    tracker.SetCellLengthComputationMode(tracker.STEP_CUR_CELL_LENGTH)
    cell_diagonals = VTK_STEP_LENGTH * n / np.sqrt(3)
    tracker.SetStepFactor(cell_diagonals)
    tracker.SetStepFactorMin(cell_diagonals)
    tracker.SetStepFactorMax(cell_diagonals)
    tracker.SetMaximumNumberOfSteps(STEPS)
    return tracker


def vtk_speed(case: str) -> float:
    """Count the steps from the paths once; then time it without paths."""
    tracker = vtk_tracker(CASES[case][1])
    tracker.Update()
    paths = tracker.GetOutput()
    steps = paths.GetNumberOfPoints() - paths.GetNumberOfLines()
    note(f"vtk took {steps} steps, {steps / VTK_PARTICLES:.1f} a particle")
    tracker.SetGenerateParticlePathsOutput(False)

    def run() -> Any:
        tracker.Modified()
        tracker.Update()

    return speed(run, steps)


# ---- pot


def pot_weight(index: int) -> float:
    """The same scrambled weights as in main.rs."""
    mixed = (index + 1) * 0x9E3779B97F4A7C15 % 2**64
    return ((mixed ^ (mixed >> 30)) * 0xBF58476D1CE4E5B9 % 2**64 >> 11) / 2**53


def pot_run(case: str) -> Job:
    import ot

    shape = POT_CASES[case]
    centres = (np.indices(shape).reshape(3, -1).T + 0.5) / shape
    cost = ot.dist(centres, metric="euclidean")
    a, b = (h / h.sum() for h in np.array([pot_weight(i) for i in range(2 * len(centres))]).reshape(2, -1))

    def run() -> float:
        distance, log = ot.emd2(a, b, cost, numItermax=10**8, log=True)
        assert log["warning"] is None, log["warning"]
        return float(distance)

    return run


# ---- Command line


def check(case: str) -> float:
    difference = np.abs(numba_run(case)() - np.asarray(jax_run(case)())).max()
    assert difference < TOLERANCE, f"{case}: numba and jax differ by {difference}"
    return difference


PEERS = {
    "numba": (lambda case: speed(numba_run(case)), CASES),
    "jax": (lambda case: speed(jax_run(case)), CASES),
    "parcels": (lambda case: speed(parcels_run(case), PARCELS_PARTICLES * STEPS), LINEAR_CASES),
    "vtk": (vtk_speed, LINEAR_CASES),
    "pot": (lambda case: best_cpu_seconds(pot_run(case)), POT_CASES),
    "pot-value": (lambda case: pot_run(case)(), POT_CASES),
    "check": (check, CASES),
}


def main(name: str | None = None, *cases: str) -> None:
    if name not in PEERS:
        sys.exit(__doc__)
    measure, known = PEERS[name]
    if not set(cases) <= set(known):
        sys.exit(f"the cases of {name} are: {' '.join(known)}")
    for case in cases or known:
        print(f"{name},{case},{measure(case):.15g}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
