//! The inner loop: blocks of particles, each taken through many steps while it sits in registers.

use rayon::prelude::*;

use super::Status;
use super::block::{Block, Rows, load, store};
use super::course::{Buffers, Course, Sampler};
use crate::numeric::{Four, Kernel, Lanes, MAX_LANES, Number, Vector};
use crate::particle::{ForModel, Model, Motion, ORIENTATION, POSITION, VELOCITY};

/// Particles in one task of the thread pool.
const CHUNK: usize = 8 * MAX_LANES;

/// The families of methods, each of which is compiled into a loop of its own.
const PLAIN: u8 = 0;
const EXPONENTIAL: u8 = 1;
const BY_SLIP: u8 = 2;

/// Takes all the particles of a simulation along a course.
pub(super) struct Sweep<'a> {
    pub course: &'a Course<'a>,
    pub rows: &'a mut [f64],
    pub statuses: &'a mut [Status],
}

impl ForModel for Sweep<'_> {
    type Output = ();

    fn run<M: Model<N>, const N: usize>(self, model: M) {
        let course = self.course;
        let chunks = self.rows.par_chunks_mut(CHUNK * course.layout.stride());
        chunks.zip(self.statuses.par_chunks_mut(CHUNK)).for_each(|(rows, statuses)| {
            let chunk = Sweep { course, rows, statuses };
            if const { N == ORIENTATION } && course.slip_method.is_some() {
                course.simd.run(Stepping::<M, N, BY_SLIP> { model, chunk });
            } else if course.stepper.is_exponential() {
                course.simd.run(Stepping::<M, N, EXPONENTIAL> { model, chunk });
            } else {
                course.simd.run(Stepping::<M, N, PLAIN> { model, chunk });
            }
        });
    }
}

#[inline(always)]
fn take_step<L: Lanes, M: Motion<L, N>, const N: usize, const FAMILY: u8>(
    course: &Course,
    motion: &M,
    field: &mut Sampler,
    state: &mut [L; N],
    memory: &mut [L; N],
    first: bool,
) {
    if const { FAMILY == PLAIN } {
        course.stepper.step_of::<false, _, _, N>(motion, field, state, memory, first);
    } else if const { FAMILY == EXPONENTIAL } {
        course.stepper.step_of::<true, _, _, N>(motion, field, state, memory, first);
    } else if let Some(method) = &course.slip_method {
        method.step(field, state, memory, first);
        field.move_past_on();
    }
}

struct Stepping<'a, M, const N: usize, const FAMILY: u8> {
    model: M,
    chunk: Sweep<'a>,
}

impl<M: Model<N>, const N: usize, const FAMILY: u8> Kernel for Stepping<'_, M, N, FAMILY> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Sweep { course, rows, statuses } = self.chunk;
        let Course { work, layout, .. } = course;
        let motion = self.model.on_blocks::<V>();
        let width = Four::<V>::WIDTH;
        let has_events = course.has_events();
        let is_tracer = course.particle.is_tracer();
        let mut buffers = Buffers::new(course);
        let mut lone_buffers = has_events.then(|| Buffers::new(course));
        let mut field = Sampler::new(course, &mut buffers);
        let mut block = Block::<N>::new(width);
        let mut memory = [Four::<V>::zero(); N];
        'blocks: for (rows, statuses) in
            rows.chunks_mut(width * layout.stride()).zip(statuses.chunks_mut(width))
        {
            let mut rows = Rows { rows, statuses };
            if !block.read(course, &rows, field.lanes()) {
                continue;
            }
            field.set_supported(block.has_sliders);
            let mut state = load(&block.state);
            if layout.has_memory {
                memory = load(&block.memory);
            }
            for step in work.steps.start..work.steps.end + u64::from(work.equilibrate) {
                field.time = work.time(step);
                if has_events {
                    store(&state, &mut block.before);
                }
                if !block.has_riders() {
                    // All are waiting, or are stepped alone.
                } else if step < work.steps.end {
                    take_step::<_, _, N, FAMILY>(
                        course,
                        &motion,
                        &mut field,
                        &mut state,
                        &mut memory,
                        step == 0,
                    );
                } else {
                    let fluid = field.plain(&motion, &state);
                    motion.equilibrate(&mut state, &fluid);
                }
                let Some(lone_buffers) = &mut lone_buffers else { continue };
                let concerned = block.has_riders()
                    && course.walls.may_concern(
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
                    if !block.attend(
                        &self.model,
                        course,
                        lone_buffers,
                        &mut rows,
                        field.lanes(),
                        step,
                    ) {
                        continue 'blocks;
                    }
                    field.set_supported(block.has_sliders);
                    state = load(&block.state);
                    memory = load(&block.memory);
                }
            }
            store(&state, &mut block.state);
            if layout.has_memory {
                store(&memory, &mut block.memory);
            }
            block.write(course, &mut rows, &mut field.lanes().1[0]);
        }
    }
}
