//! Inertial spheres and spheroids in gridded flows, after Tapley, Andersson, Celledoni and Owren
//! ([arXiv:1907.11936](https://arxiv.org/abs/1907.11936)): divergence-free interpolation, and
//! splitting integrators that are centrifuge-preserving.
//!
//! # A first simulation
//!
//! ```
//! use driftkick::{Cloud, Grid, Integrator, Interpolation, Particle, Simulation, TaylorGreen};
//!
//! fn main() -> driftkick::Result<()> {
//!     let flow = Grid::sample(&TaylorGreen::default(), 10)?.interpolate(Interpolation::Mrbf2)?;
//!     let cloud = Cloud::in_cube(10_000, [0.3, 0.2, 0.1], 0.01, 1)?;
//!     let mut run = Simulation::new(flow, Particle::sphere(1.0)?, Integrator::cp2(), 0.025, &cloud)?;
//!     run.advance_to(8.0)?;
//!     println!("the first particle is at {:?}", run.cloud().positions()[0]);
//!     Ok(())
//! }
//! ```
//!
//! # The parts
//!
//! - A [`Flow`] is [`TaylorGreen`], [`Abc`], [`KinematicTurbulence`], a [`LinearFlow`], a closure
//!   or type of your own, or a [`Grid`] or [`ScatteredPoints`] with an [`Interpolation`].
//!   [`Snapshots`] joins several in time.
//! - A [`Particle`] is a sphere or a spheroid, and a [`Cloud`] says where many of them are. A
//!   [`Force`] of your own can act on them.
//! - An [`Integrator`] is one of the paper's, or any list of drifts and kicks.
//! - A [`Simulation`] joins them, for one species or several, and can save its [`State`].
//!   Its results are the same in every bit for any number of threads and any [`Simd`] level.
//! - A [`Warning`] says why a result may be wrong.
//! - [`statistics`] measures one cloud against another, and how a cloud clusters.
//! - [`series`] derives what a step does, exactly, from the same integrators.
//!
//! # Features
//!
//! With `default-features = false` there is only the numerical core above, which builds quickly.
//!
//! | Feature | Adds |
//! |---|---|
//! | `files` | the module `io`: velocity files in, particle files out |
//! | `case` | the modules `case`, `run`, `compare`, `inspect`, `analysis` and `paper` |
//! | `plot` | the module `plot`, with plotters |
//! | `report` | the module `report`, with polars |
//! | `cli` (default) | all of these, and the `driftkick` command |

#![deny(unsafe_code)]
#![warn(missing_docs)]
// Helpers for the later modules stand idle when those are left out.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

#[cfg(feature = "case")]
pub mod analysis;
#[cfg(feature = "case")]
pub mod case;
mod codec;
#[cfg(feature = "case")]
pub mod compare;
#[cfg(feature = "case")]
mod definition;
#[cfg(feature = "case")]
mod describe;
mod error;
mod flow;
#[cfg(feature = "case")]
pub mod inspect;
mod integrator;
mod interpolation;
#[cfg(feature = "files")]
pub mod io;
mod limits;
mod notebook;
mod numeric;
#[cfg(feature = "case")]
pub mod paper;
mod particle;
#[cfg(feature = "plot")]
pub mod plot;
#[cfg(feature = "report")]
pub mod report;
#[cfg(feature = "case")]
pub mod run;
pub mod series;
#[cfg(feature = "case")]
mod setup;
mod simulation;
pub mod statistics;
mod warning;

/// The name under which [`analysis`] was released.
#[cfg(feature = "case")]
pub use analysis as stats;
pub use error::{Error, Remedy, Result};
pub use flow::{
    Abc, Axis, Batch, Bounded, Domain, Flow, Grid, InTime, KinematicTurbulence, LinearFlow,
    ScatteredPoints, Snapshots, TaylorGreen, Window,
};
pub use integrator::{Integrator, Stage};
pub use interpolation::{Interpolant, Interpolation};
pub use nalgebra::{self, Matrix3, UnitQuaternion, Vector3};
pub use numeric::{Fraction, Simd};
pub use particle::{DragLaw, Force, Particle, Quantity, Shape, Surroundings};
pub use simulation::{
    Boundary, Cloud, Frame, Impact, Lyapunov, Sample, Simulation, Sink, State, Status, Trajectories,
};
pub use warning::{Closure, Warning};

/// Runs the examples of the manual with the other doctests.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

#[cfg(all(doctest, feature = "case"))]
#[doc = include_str!("../docs/case-files.md")]
struct CaseFiles;
