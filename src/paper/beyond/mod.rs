//! What the paper leaves open: newer methods in its own tests, and all methods in turbulence.

mod accuracy;
mod inertia;
mod lyapunov;
mod newcomers;
mod turbulence;

pub(crate) use accuracy::Accuracy;
pub use inertia::stiff_convergence;
pub(crate) use inertia::{EqualWork, Stiff};
pub(crate) use lyapunov::Spectra;
pub(crate) use newcomers::Newcomers;
pub(crate) use turbulence::Turbulence;
pub use turbulence::{clustering, excesses, false_compression, turbulence_case};
