//! Exact series of a step, derived by running the library's own integrators on symbols.
//!
//! The particle is a sphere with α = 1/St and velocity v, in any smooth steady flow u. Volumes are
//! written in the paper's invariants:
//!
//! | χ₁ | χ₂ | χ₃ | χ₄ | χ₅ |
//! |---|---|---|---|---|
//! | (v·∇)²(∇·u) | u·∇(∇·u) | ∇·u | Tr (∇u)² = ‖S‖² − ‖Ω‖² | v·∇(∇·u) |
//!
//! In the series of x and v, `Duv` is (v·∇)u, `Duu` is (u·∇)u, and `DDuvv` is (v·∇)²u.
//!
//! ```
//! let analysis = driftkick::series::analyse(&"K(1/2) D(1) K(1/2)".parse()?)?;
//! assert_eq!(analysis.order, 2);
//! assert!(analysis.preserves_contractivity && !analysis.preserves_centrifuge_effect);
//! assert_eq!(analysis.centrifuge_term().to_string(), "-alpha^2*chi4/8");
//! # Ok::<(), driftkick::Error>(())
//! ```

mod invariants;
mod notation;
mod number;
mod polynomial;
mod step_map;
#[doc(hidden)]
pub mod stokeslet;
mod symbol;

use std::fmt;

use crate::error::{Error, Result};
use crate::integrator::{Integrator, Stage};
use crate::numeric::{Fraction, Scalar};
use invariants::Basis;
use number::{Series, with_series};
pub use polynomial::Polynomial;
use step_map::State;
use symbol::Symbol;

/// What one step of size h does. Each list holds the coefficients of h⁰, h¹ and so on.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Analysis {
    /// The last power of h through which x and v are exact. Five means five or more.
    pub order: u32,
    /// x(h) − x(0), through h³.
    pub displacement: Vec<Polynomial>,
    /// v(h), through h³.
    pub velocity: Vec<Polynomial>,
    /// The physical volume Ψ = det ∂x(h)/∂x(0), through h⁴.
    pub volume: Vec<Polynomial>,
    /// The determinant of the 6 × 6 Jacobian, through h³.
    pub phase_volume: Vec<Polynomial>,
    /// Whether that determinant is exp(−3αh), through h⁴, or h⁵ for a method of order four.
    pub preserves_contractivity: bool,
    /// Whether Ψ is the true one through h⁴ when the flow is divergence-free.
    pub preserves_centrifuge_effect: bool,
}

/// Analyses any integrator, such as a list of drifts and kicks. For AB2, "a step" is half a step
/// of its starter and half a step of its own, as in the paper.
///
/// The arithmetic is exact, so a condition that decimals meet only nearly is not met.
pub fn analyse(integrator: &Integrator) -> Result<Analysis> {
    let stages = integrator.stages().unwrap_or_default();
    let drifts = stages
        .iter()
        .filter_map(|stage| if let Stage::Drift(part) = stage { Some(*part) } else { None });
    let kicks = stages
        .iter()
        .filter_map(|stage| if let Stage::Kick(part) = stage { Some(*part) } else { None });
    let whole = |parts: Vec<Fraction>| {
        parts.into_iter().map(Polynomial::fraction).sum::<Polynomial>() == Polynomial::integer(1)
    };
    if !(stages.is_empty() || whole(drifts.collect()) && whole(kicks.collect())) {
        let need = "an exact analysis needs drifts and kicks that each sum to exactly 1; \
            write them as ratios, like 1/3";
        return Err(Error::invalid("integrator", integrator, need));
    }
    analysis(|| step_map::numerical(integrator, Polynomial::fraction))
}

/// Like [`analyse`], but the θ of RK2, and of AB2's starter, stays a symbol.
pub fn analyse_for_any_theta(integrator: &Integrator) -> Result<Analysis> {
    match integrator.stages() {
        Some(_) => analyse(integrator),
        None => analysis(|| step_map::numerical(integrator, |_| Symbol::THETA.into())),
    }
}

/// The series of the true motion.
pub fn exact() -> Result<Analysis> {
    analysis(step_map::exact)
}

fn analysis(step: impl Fn() -> State) -> Result<Analysis> {
    // The fifth order costs much more, and only a method that is exact through the fourth needs it.
    let first = with_series(4, || measure(step()))?;
    if first.order < 4 { Ok(first) } else { with_series(5, || measure(step())) }
}

fn measure(state: State) -> Result<Analysis> {
    let exact = step_map::exact();
    let scalars = Basis::scalars();
    let agrees = |&power: &usize| {
        state
            .iter()
            .zip(exact)
            .all(|(ours, truth)| ours.coefficients()[power] == truth.coefficients()[power])
    };
    let express = |basis: &Basis, series: Series, through: usize| -> Result<Vec<Polynomial>> {
        series.coefficients()[..=through]
            .iter()
            .map(|coefficient| basis.express(coefficient))
            .collect()
    };
    let vector = |first: usize| {
        let [x, y, z] =
            [0, 1, 2].map(|axis| express(&Basis::vectors(axis), state[first + axis], 3));
        let x = x?;
        if x == y? && x == z? {
            Ok(x)
        } else {
            Err(Error::Failed("the step treats the axes differently".into()))
        }
    };
    let (volume, phase_volume) = step_map::volumes(&state);
    let true_volume = express(&scalars, step_map::volumes(&exact).0, 4)?;
    let volume = express(&scalars, volume, 4)?;
    let contraction =
        (Series::integer(-3) * Series::term(Symbol::ALPHA, 1)).exp_m1() + Series::integer(1);
    Ok(Analysis {
        order: (1..=Series::order()).take_while(agrees).count() as u32,
        displacement: vector(0)?,
        velocity: vector(3)?,
        phase_volume: express(&scalars, phase_volume, 3)?,
        preserves_contractivity: phase_volume.coefficients() == contraction.coefficients(),
        preserves_centrifuge_effect: volume
            .iter()
            .map(divergence_free)
            .eq(true_volume.iter().map(divergence_free)),
        volume,
    })
}

/// What is left of a coefficient where ∇·u = 0 everywhere.
pub(crate) fn divergence_free(coefficient: &Polynomial) -> Polynomial {
    let vanish = |rest: Polynomial, name| {
        rest.substitute(name, &Polynomial::default()).expect("an invariant is never a divisor")
    };
    ["chi1", "chi2", "chi3", "chi5"].into_iter().fold(coefficient.clone(), vanish)
}

impl Analysis {
    /// Ψ₄ in a divergence-free flow, where Ψ₁ to Ψ₃ vanish. The true motion has −α²χ₄/12.
    pub fn centrifuge_term(&self) -> Polynomial {
        self.volume.get(4).map(divergence_free).unwrap_or_default()
    }

    fn facts(&self, write: fn(&Polynomial) -> String) -> Vec<(String, String)> {
        let answer = |yes| if yes { "yes" } else { "no" }.to_owned();
        let mut facts = vec![
            (
                "order".to_owned(),
                if self.order < 5 { self.order.to_string() } else { "5 or more".to_owned() },
            ),
            ("preserves contractivity".to_owned(), answer(self.preserves_contractivity)),
            (
                "preserves the centrifuge effect".to_owned(),
                answer(self.preserves_centrifuge_effect),
            ),
        ];
        facts.extend(
            ["Ψ₂", "Ψ₃", "Ψ₄"]
                .iter()
                .zip(self.volume.iter().skip(2))
                .map(|(name, term)| (name.to_string(), write(term))),
        );
        facts.push(("Ψ₄ where ∇·u = 0".to_owned(), write(&self.centrifuge_term())));
        facts
    }

    /// Shows it as a typeset table in an evcxr notebook.
    pub fn evcxr_display(&self) {
        let rows = self
            .facts(|term| format!("${}$", term.latex()))
            .into_iter()
            .map(|(name, value)| format!("| {name} | {value} |\n"));
        crate::notebook::show(
            "text/markdown",
            &format!("| One step | |\n|:--|:--|\n{}", rows.collect::<String>()),
        );
    }
}

impl fmt::Display for Analysis {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.facts(Polynomial::to_string)
            .iter()
            .try_for_each(|(name, value)| writeln!(formatter, "{name}: {value}"))
    }
}
