//! One step of a sphere in a generic flow, as exact series, and its Jacobian.

use super::number::Series;
use super::polynomial::Polynomial;
use super::symbol::Symbol;
use crate::flow::Fluid;
use crate::integrator::{Evaluator, Integrator, StepMap};
use crate::numeric::{Fraction, Number, Scalar, Vec3};
use crate::particle::{Motion, POSITION, Sphere};

/// The displacement and the velocity.
pub(super) type State = [Series; 6];

/// Any smooth steady flow: its Taylor series about the particle's first position.
struct GenericFlow;

impl Evaluator<Series> for GenericFlow {
    fn evaluate<M: Motion<Series, N>, const N: usize>(
        &mut self,
        _: &M,
        state: &[Series; N],
        _: Series,
        _: Option<[Series; 2]>,
    ) -> Fluid<Series> {
        let displacement = Vec3::read(state, POSITION);
        // Each entry is a multi-index J with displacementᴶ/J!, which is O(h^|J|).
        let mut terms = vec![([0u8; 3], Series::integer(1))];
        for axis in 0..3 {
            for (mut orders, mut factor) in terms.clone() {
                while usize::from(orders.iter().sum::<u8>()) < Series::order() {
                    orders[axis] += 1;
                    factor = (factor * displacement[axis])
                        .map(|coefficient| coefficient.over(orders[axis].into()));
                    terms.push((orders, factor));
                }
            }
        }
        let terms: Vec<_> =
            terms.into_iter().map(|(orders, factor)| (orders, factor.coefficients())).collect();
        Fluid::without_gradient(Vec3::from_fn(|component| {
            Series::from_fn(|power| {
                terms
                    .iter()
                    .map(|(orders, factor)| {
                        &factor[power] * &Symbol::Field(component as u8, *orders).into()
                    })
                    .sum()
            })
        }))
    }
}

fn sphere() -> Sphere<Series> {
    Sphere { drag_rate: Series::term(Symbol::ALPHA, 0), settling: [Series::zero(); 3] }
}

fn start() -> State {
    let [x, y, z] = [0, 1, 2].map(|component| Series::term(Symbol::Velocity(component), 0));
    [Series::zero(), Series::zero(), Series::zero(), x, y, z]
}

/// The true motion, by Picard iteration on the equation of motion. Each round gains one order.
pub(super) fn exact() -> State {
    let sphere = sphere();
    let start = start();
    (0..Series::order()).fold(start, |state, _| {
        let rate = sphere.rate(&state, &GenericFlow.fluid_at(&sphere, &state, Series::zero()));
        std::array::from_fn(|index| start[index] + rate[index].integral())
    })
}

/// The state after time h. A multistep method takes two half steps, the first by its starter.
pub(super) fn numerical(integrator: &Integrator, number: impl Fn(Fraction) -> Polynomial) -> State {
    let sphere = sphere();
    let mut state = start();
    let mut memory = start();
    let steps = if integrator.is_multistep() { 2 } else { 1 };
    let step = Series::term(Polynomial::integer(1).over(steps), 1);
    let map = StepMap::new(integrator, step, [sphere.drag_rate; 4], |fraction| {
        Series::term(number(fraction), 0)
    });
    for index in 0..steps {
        map.step(&sphere, &mut GenericFlow, &mut state, &mut memory, index == 0);
    }
    state
}

/// The derivative by the first position (0 to 2) or the first velocity (3 to 5).
pub(super) fn partial(polynomial: &Polynomial, by: usize) -> Polynomial {
    polynomial.derivative(|symbol| match symbol {
        Symbol::Field(component, mut orders) if by < 3 => {
            orders[by] += 1;
            Symbol::Field(component, orders).into()
        }
        Symbol::Velocity(component) if usize::from(component) + 3 == by => Polynomial::integer(1),
        _ => Polynomial::default(),
    })
}

/// The determinants of ∂x/∂x₀ and of the whole 6 × 6 Jacobian: physical and phase volume.
pub(super) fn volumes(state: &State) -> (Series, Series) {
    let entry = |row: usize, column: usize| {
        state[row].map(|coefficient| partial(coefficient, column))
            + Series::integer((row == column && row < 3).into())
    };
    let mut rows: [State; 6] =
        std::array::from_fn(|row| std::array::from_fn(|column| entry(row, column)));
    // The matrix is I + O(h), so elimination needs no pivoting, and passes each leading minor.
    let mut minors = vec![Series::integer(1)];
    for step in 0..6 {
        let pivot = rows[step];
        minors.push(minors[step] * pivot[step]);
        for row in &mut rows[step + 1..] {
            let factor = -(row[step] / pivot[step]);
            (step + 1..6)
                .for_each(|column| row[column] = factor.mul_add(pivot[column], row[column]));
        }
    }
    (minors[3], minors[6])
}
