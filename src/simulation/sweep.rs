//! The inner loop: blocks of particles, each taken through many steps while it sits in registers.

use rayon::prelude::*;

use super::Status;
use super::block::{Block, Rows, load, store};
use super::plan::StepPlan;
use super::sampler::{Buffers, Sampler};
use crate::flow::pointwise::{self, Usage};
use crate::integrator::{ForStep, Step};
use crate::numeric::{Four, Kernel, Lanes, MAX_LANES, Number, Vector};
use crate::particle::{ForModel, Model, Motion, POSITION, VELOCITY};

/// Particles in one task of the thread pool.
const CHUNK: usize = 8 * MAX_LANES;

/// Takes some particles through the steps of a plan.
pub(super) struct Sweep<'a> {
    pub plan: &'a StepPlan<'a>,
    pub rows: &'a mut [f64],
    pub statuses: &'a mut [Status],
}

impl ForModel for Sweep<'_> {
    type Output = Usage;

    fn run<M: Model<N>, const N: usize>(self, model: M) -> Usage {
        let plan = self.plan;
        let stride = plan.layout.stride();
        let run = |(rows, statuses): (&mut [f64], &mut [Status])| {
            let chunk = Sweep { plan, rows, statuses };
            pointwise::watch(|| plan.stepper.with_method::<M, N>(Chunk { model, chunk }))
        };
        // In a single step, one chunk goes ahead. It loads what any hidden series needs, once for all threads.
        let is_single = plan.work.steps.end - plan.work.steps.start <= 1;
        let ahead = self.statuses.len().min(if is_single { CHUNK } else { 0 });
        let (first_rows, rows) = self.rows.split_at_mut(ahead * stride);
        let (first_statuses, statuses) = self.statuses.split_at_mut(ahead);
        let usage = if ahead > 0 { run((first_rows, first_statuses)) } else { Usage::default() };
        if usage.is_fatal() {
            return usage;
        }
        let chunks = rows.par_chunks_mut(CHUNK * stride).zip(statuses.par_chunks_mut(CHUNK));
        usage.and(chunks.map(run).reduce(Usage::default, Usage::and))
    }
}

struct Chunk<'a, M, const N: usize> {
    model: M,
    chunk: Sweep<'a>,
}

impl<M: Model<N>, const N: usize> ForStep for Chunk<'_, M, N> {
    fn run(self, method: impl Step) {
        self.chunk.plan.simd.run(Stepping { model: self.model, method, chunk: self.chunk });
    }
}

struct Stepping<'a, M, S, const N: usize> {
    model: M,
    method: S,
    chunk: Sweep<'a>,
}

impl<M: Model<N>, S: Step, const N: usize> Kernel for Stepping<'_, M, S, N> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Sweep { plan, rows, statuses } = self.chunk;
        let StepPlan { work, layout, .. } = plan;
        let motion = self.model.on_blocks::<V>();
        let width = Four::<V>::WIDTH;
        let has_events = plan.has_events();
        let is_tracer = plan.particle.is_tracer();
        let mut buffers = Buffers::new(plan);
        let mut event_buffers = has_events.then(|| Buffers::new(plan));
        let mut sampler = Sampler::new(plan, &mut buffers);
        let mut block = Block::<N>::new(width);
        let mut memory = [Four::<V>::zero(); N];
        'blocks: for (rows, statuses) in
            rows.chunks_mut(width * layout.stride()).zip(statuses.chunks_mut(width))
        {
            let mut rows = Rows { rows, statuses };
            if !block.read(plan, &rows, sampler.lanes()) {
                continue;
            }
            sampler.set_in_contact(block.has_contacts);
            let mut state = load(&block.state);
            if layout.memory.is_multistep {
                memory = load(&block.memory);
            }
            for step in work.steps.start..work.steps.end + u64::from(work.equilibrate) {
                sampler.time = work.time(step);
                if has_events {
                    store(&state, &mut block.before);
                }
                if !block.has_used_lanes() {
                    // All are waiting, or take scalar steps.
                } else if step < work.steps.end {
                    self.method.step(&motion, &mut sampler, &mut state, &mut memory, step == 0);
                    if S::HAS_HISTORY {
                        sampler.commit_history();
                    }
                } else {
                    let fluid = sampler.plain(&motion, &state);
                    motion.equilibrate(&mut state, &fluid);
                }
                let Some(event_buffers) = &mut event_buffers else { continue };
                let concerned = block.has_used_lanes()
                    && plan.walls.may_concern(
                        &state,
                        #[inline(always)]
                        |axis| {
                            let start = Four::<V>::load(&block.before[POSITION + axis]);
                            let end = state[POSITION + axis];
                            if is_tracer {
                                return [
                                    memory[axis].mul_add(Four::splat(work.step / 2.0), start),
                                    end,
                                    end,
                                ];
                            }
                            let third = Four::splat(work.step / 3.0);
                            let leaving = Four::<V>::load(&block.before[VELOCITY + axis]);
                            [
                                leaving.mul_add(third, start),
                                state[VELOCITY + axis].mul_add(-third, end),
                                end,
                            ]
                        },
                    );
                if concerned || step >= block.due {
                    store(&state, &mut block.state);
                    store(&memory, &mut block.memory);
                    if !block.handle_events(
                        &self.model,
                        plan,
                        event_buffers,
                        &mut rows,
                        sampler.lanes(),
                        step,
                    ) {
                        continue 'blocks;
                    }
                    sampler.set_in_contact(block.has_contacts);
                    state = load(&block.state);
                    memory = load(&block.memory);
                }
            }
            store(&state, &mut block.state);
            if layout.memory.is_multistep {
                store(&memory, &mut block.memory);
            }
            block.write(plan, &mut rows, &mut sampler.lanes().1[0]);
        }
    }
}
