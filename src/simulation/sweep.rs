//! The inner loop: blocks of particles, each taken through many steps while it sits in registers.

use std::ops::Range;

use rayon::prelude::*;

use super::boundary::Walls;
use super::{Simulation, Status};
use crate::flow::{Batch, Domain, Flow, Fluid};
use crate::integrator::{Field, Stepper};
use crate::numeric::{Four, Kernel, Lanes, MAX_LANES, Number, Simd, Vec3, Vector};
use crate::particle::{InTurn, Motion, Particle, Sphere, Spheroid};

/// Particles in one task of the thread pool.
const CHUNK: usize = 8 * MAX_LANES;

/// What to do to every particle.
pub(super) struct Work<'a> {
    pub flow: &'a dyn Flow,
    /// Step n starts at `origin + n · step`.
    pub origin: f64,
    pub step: f64,
    pub steps: Range<u64>,
    /// Whether to end by setting the velocities to the fluid's.
    pub equilibrate: bool,
}

/// An equation of motion that runs on a block of any vectors.
trait Model<const N: usize>: Copy + Sync {
    fn motion<V: Vector>(self) -> impl Motion<Four<V>, N>;
}

impl Model<6> for Sphere<f64> {
    #[inline(always)]
    fn motion<V: Vector>(self) -> impl Motion<Four<V>, 6> {
        self
    }
}

impl Model<13> for Spheroid {
    #[inline(always)]
    fn motion<V: Vector>(self) -> impl Motion<Four<V>, 13> {
        InTurn(self)
    }
}

impl Simulation {
    pub(super) fn sweep(&mut self, particle: Particle, work: &Work) {
        if particle.is_sphere() {
            self.sweep_with(particle.as_sphere(), work);
        } else {
            self.sweep_with(particle.as_spheroid(), work);
        }
    }

    fn sweep_with<M: Model<N>, const N: usize>(&mut self, model: M, work: &Work) {
        let stepper = &Stepper::for_particle(&self.integrator, work.step, &self.particle);
        let simd = self.simd;
        let stride = self.stride;
        let domain = work.flow.domain();
        let walls = Walls {
            domain,
            boundaries: self.boundaries,
            tracer: self.particle.is_tracer(),
            step: work.step,
        };
        let walls = (domain != Domain::default()).then_some(&walls);
        self.rows.par_chunks_mut(CHUNK * stride).zip(self.statuses.par_chunks_mut(CHUNK)).for_each(
            |(rows, statuses)| {
                simd.run(Sweep {
                    model,
                    stepper,
                    simd,
                    work,
                    walls,
                    chunk: Rows { rows, statuses, stride },
                });
            },
        );
    }
}

/// A [`Flow`] as the integrators see it.
struct Sampler<'a> {
    flow: &'a dyn Flow,
    batch: &'a mut Batch,
    time: f64,
}

impl<L: Lanes> Field<L> for Sampler<'_> {
    #[inline(always)]
    fn at(&mut self, position: Vec3<L>, since_start: f64, with_gradient: bool) -> Fluid<L> {
        self.batch.ask(self.flow, position, self.time + since_start, with_gradient)
    }
}

struct Sweep<'a, M, const N: usize> {
    model: M,
    stepper: &'a Stepper<f64>,
    simd: Simd,
    work: &'a Work<'a>,
    walls: Option<&'a Walls>,
    chunk: Rows<'a>,
}

impl<M: Model<N>, const N: usize> Kernel for Sweep<'_, M, N> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Sweep { stepper, work, walls, chunk: Rows { rows, statuses, stride }, .. } = self;
        let motion = self.model.motion::<V>();
        let width = Four::<V>::WIDTH;
        let mut field = Sampler { flow: work.flow, batch: &mut Batch::new(self.simd), time: 0.0 };
        let mut block = Block::<N> {
            width,
            before: [[0.0; MAX_LANES]; N],
            state: [[0.0; MAX_LANES]; N],
            memory: [[0.0; MAX_LANES]; N],
        };
        let mut memory = [Four::<V>::zero(); N];
        'blocks: for (rows, statuses) in
            rows.chunks_mut(width * stride).zip(statuses.chunks_mut(width))
        {
            let mut rows = Rows { rows, statuses, stride };
            if !block.read(&rows) {
                continue;
            }
            let mut state = load(&block.state);
            if stepper.has_memory() {
                memory = load(&block.memory);
            }
            for step in work.steps.start..work.steps.end + u64::from(work.equilibrate) {
                field.time = work.origin + step as f64 * work.step;
                if walls.is_some() {
                    store(&state, &mut block.before);
                }
                if step < work.steps.end {
                    stepper.step(&motion, &mut field, &mut state, &mut memory, step == 0);
                } else {
                    let fluid = field.around(&motion, &state, 0.0);
                    motion.equilibrate(&mut state, &fluid);
                }
                if let Some(walls) = walls
                    && walls.concern(&state)
                {
                    store(&state, &mut block.state);
                    store(&memory, &mut block.memory);
                    if !block.confine(walls, &mut rows) {
                        continue 'blocks;
                    }
                    (state, memory) = (load(&block.state), load(&block.memory));
                }
            }
            store(&state, &mut block.state);
            if stepper.has_memory() {
                store(&memory, &mut block.memory);
            }
            block.write(&mut rows);
        }
    }
}

/// Some particles as they are stored.
struct Rows<'a> {
    rows: &'a mut [f64],
    statuses: &'a mut [Status],
    stride: usize,
}

impl Rows<'_> {
    fn is_active(&self, lane: usize) -> bool {
        self.statuses.get(lane) == Some(&Status::Active)
    }
}

type Entries<const N: usize> = [[f64; MAX_LANES]; N];

/// A block on its way between rows and registers. A lane without a moving particle of its own
/// copies one that has, so that it never looks like a particle at a bound.
#[repr(C, align(64))]
struct Block<const N: usize> {
    before: Entries<N>,
    state: Entries<N>,
    memory: Entries<N>,
    width: usize,
}

impl<const N: usize> Block<N> {
    /// Whether any particle moves.
    #[inline(never)]
    fn read(&mut self, rows: &Rows) -> bool {
        let Some(stand_in) = (0..self.width).find(|&lane| rows.is_active(lane)) else {
            return false;
        };
        for lane in 0..self.width.min(MAX_LANES) {
            let source = if rows.is_active(lane) { lane } else { stand_in };
            let (state, memory) = rows.rows[source * rows.stride..][..rows.stride].split_at(N);
            self.state.iter_mut().zip(state).for_each(|(column, value)| column[lane] = *value);
            self.memory.iter_mut().zip(memory).for_each(|(column, value)| column[lane] = *value);
        }
        true
    }

    #[inline(never)]
    fn write(&self, rows: &mut Rows) {
        let stored = rows.rows.chunks_exact_mut(rows.stride).zip(&*rows.statuses).zip(0..MAX_LANES);
        for ((row, _), lane) in stored.filter(|((_, status), _)| **status == Status::Active) {
            let (state, memory) = row.split_at_mut(N);
            self.state.iter().zip(state).for_each(|(column, value)| *value = column[lane]);
            self.memory.iter().zip(memory).for_each(|(column, value)| *value = column[lane]);
        }
    }

    /// Applies the bounds to each particle, and says whether any still moves.
    #[inline(never)]
    fn confine(&mut self, walls: &Walls, rows: &mut Rows) -> bool {
        self.write(rows);
        for (lane, (row, status)) in
            rows.rows.chunks_exact_mut(rows.stride).zip(&mut *rows.statuses).enumerate()
        {
            if *status == Status::Active {
                let (state, memory) = row.split_at_mut(N);
                let before: [f64; N] = std::array::from_fn(|entry| self.before[entry][lane]);
                let mut unused = [0.0; N];
                *status = walls.confine(
                    &before,
                    state,
                    if memory.is_empty() { &mut unused } else { memory },
                );
            }
        }
        self.read(rows)
    }
}

#[inline(always)]
fn load<L: Lanes, const N: usize>(columns: &Entries<N>) -> [L; N] {
    let mut state = [L::zero(); N];
    for (entry, column) in state.iter_mut().zip(columns) {
        *entry = L::load(column);
    }
    state
}

#[inline(always)]
fn store<L: Lanes, const N: usize>(state: &[L; N], columns: &mut Entries<N>) {
    for (entry, column) in state.iter().zip(columns) {
        entry.store(column);
    }
}
