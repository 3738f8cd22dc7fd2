#!/usr/bin/env python3
"""Run the numba loop each time that a line arrives, so that it can take turns with driftkick.

    turns.py CASE     Each line, whatever it says, is answered with the CPU seconds of the peers' job.
    turns.py FOLDER NODES END
                      Each line is `METHOD STOKES STEPS`, and is answered with the CPU seconds and the mean
                      error. FOLDER holds `grid`, `start`, `velocity` and `truth`, as raw float64.
"""

import sys
from functools import partial
from pathlib import Path
from typing import Any

from peers import NUMBA_BLOCK, Array, Function, cpu_seconds, jit, np, numba_interpolator, numba_run


@jit
def moved(start: Array, rate: Array, time: float) -> Array:
    return start[0] + time * rate[0], start[1] + time * rate[1], start[2] + time * rate[2]


def steppers(field: Function) -> dict[str, Function]:
    @jit
    def acceleration(grid: Array, x: Array, v: Array, rate: float) -> Array:
        u = field(grid, x[0], x[1], x[2])
        return rate * (u[0] - v[0]), rate * (u[1] - v[1]), rate * (u[2] - v[2])

    @jit
    def midpoint(grid: Array, x: Array, v: Array, rate: float, h: float) -> Array:
        half = moved(v, acceleration(grid, x, v, rate), h / 2)
        return moved(x, half, h), moved(v, acceleration(grid, moved(x, v, h / 2), half, rate), h)

    @jit
    def rk4(grid: Array, x: Array, v: Array, rate: float, h: float) -> Array:
        a1 = acceleration(grid, x, v, rate)
        v2 = moved(v, a1, h / 2)
        a2 = acceleration(grid, moved(x, v, h / 2), v2, rate)
        v3 = moved(v, a2, h / 2)
        a3 = acceleration(grid, moved(x, v2, h / 2), v3, rate)
        v4 = moved(v, a3, h)
        a4 = acceleration(grid, moved(x, v3, h), v4, rate)
        mean_velocity = moved(moved(moved(v, v2, 2.0), v3, 2.0), v4, 1.0)
        mean_acceleration = moved(moved(moved(a1, a2, 2.0), a3, 2.0), a4, 1.0)
        return moved(x, mean_velocity, h / 6), moved(v, mean_acceleration, h / 6)

    return {"midpoint": midpoint, "rk4": rk4}


def tracker(step: Function) -> Function:
    @jit
    def track(grid: Array, pos: Array, vel: Array, rate: float, h: float, steps: int) -> Any:
        for first in range(0, len(pos), NUMBA_BLOCK):
            for _ in range(steps):
                for p in range(first, min(first + NUMBA_BLOCK, len(pos))):
                    x, v = step(grid, (pos[p, 0], pos[p, 1], pos[p, 2]), (vel[p, 0], vel[p, 1], vel[p, 2]), rate, h)
                    for c in range(3):
                        pos[p, c] = x[c]
                        vel[p, c] = v[c]

    return track


def accuracy(folder: Path, nodes: int, end: float) -> None:
    def read(name: str) -> Array:
        return np.fromfile(folder / name).reshape(-1, 3)

    cube = read("grid").reshape(nodes, nodes, nodes, 3)
    grid = np.pad(cube, [(1, 2)] * 3 + [(0, 0)], "wrap").reshape(-1, 3)
    trackers = {name: tracker(step) for name, step in steppers(jit(numba_interpolator(4, nodes))).items()}
    for track in trackers.values():
        track(grid, read("start"), read("velocity"), 1.0, 0.001, 1)  # compiles it
    for line in sys.stdin:
        method, stokes, steps = line.split()
        pos = read("start")
        vel = read("velocity")
        seconds = cpu_seconds(partial(trackers[method], grid, pos, vel, 1 / float(stokes), end / int(steps), int(steps)))
        print(seconds, np.linalg.norm(pos - read("truth"), axis=1).mean(), flush=True)


def main(first: str, *rest: str) -> None:
    if rest:
        return accuracy(Path(first), int(rest[0]), float(rest[1]))
    job = numba_run(first)
    for _ in sys.stdin:
        print(cpu_seconds(job), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
