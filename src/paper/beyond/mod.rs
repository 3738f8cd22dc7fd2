//! What the paper leaves open: newer methods in its own tests, and all methods in turbulence.

mod accuracy;
mod channel;
mod channel_flow;
mod equal_work;
mod inertia;
mod lyapunov;
mod newcomers;
mod turbulence;
mod vortex;

pub(crate) use accuracy::Accuracy;
pub use channel::Channel;
pub(crate) use equal_work::EqualWork;
pub(crate) use inertia::Stiff;
pub use inertia::stiff_convergence;
pub(crate) use lyapunov::Spectra;
pub(crate) use newcomers::Newcomers;
pub(crate) use turbulence::Turbulence;
pub use turbulence::{clustering, excesses, false_compression, turbulence_case};
pub(crate) use vortex::Vortex;
