//! Refusing a run whose output cannot fit on the disk.

use std::path::Path;

use super::files::{OTHER_PATH, RunFiles};
use crate::definition::{Output, OutputFormat};
use crate::error::{Error, Remedy, Result};
use crate::setup::Case;

/// The bytes of a file, or of all files in a folder.
fn size(path: &Path) -> f64 {
    match std::fs::read_dir(path) {
        Ok(entries) => entries
            .flatten()
            .filter(|entry| !entry.path().is_symlink())
            .map(|entry| size(&entry.path()))
            .sum(),
        Err(_) => path.metadata().map_or(0.0, |facts| facts.len() as f64),
    }
}

/// A low estimate of the bytes that the run needs at its fullest.
fn needed(case: &Case, output: &Output, format: OutputFormat, particles: f64, steps: u64) -> f64 {
    let frames = output.every.map_or(1, |every| steps.div_ceil(every) + 1) as f64;
    let turning = case
        .species
        .iter()
        .filter(|species| !species.particle.is_sphere())
        .map(|species| species.count() as f64);
    let sampled =
        output.fields.iter().filter(|field| field.is_sampled()).map(|field| field.columns().len());
    let numbers =
        6.0 + sampled.sum::<usize>() as f64 + 7.0 * turning.sum::<f64>() / case.count() as f64;
    let row = match format {
        // Its segments and the file that joins them are both there for a moment.
        OutputFormat::Parquet if frames > 1.0 => 2.0 * 8.0 * (numbers + 1.0),
        OutputFormat::Csv => 12.0 * (numbers + 1.0),
        _ => 8.0 * (numbers + 1.0),
    };
    particles * (frames * row + 8.0 * numbers)
}

/// What an earlier run of the same output takes counts as free, since that is replaced or carried on.
pub(super) fn check(
    case: &Case,
    output: &Output,
    files: &RunFiles,
    particles: u64,
    steps: u64,
) -> Result<()> {
    let whole = std::path::absolute(&files.target).unwrap_or_default();
    let Some(free) = whole.ancestors().skip(1).find_map(crate::numeric::system::free_space) else {
        return Ok(());
    };
    let frames = (files.format == OutputFormat::Pvd).then(|| size(&files.pieces()));
    let room = free + size(&files.target) + size(&files.work) + frames.unwrap_or(0.0);
    let needed = needed(case, output, files.format, particles as f64, steps);
    if needed <= room {
        return Ok(());
    }
    let cause = format!(
        "the run needs at least {:.1} GB, and the disk has room for {:.1} GB",
        needed / 1e9,
        room / 1e9
    );
    let remedies = [
        Remedy::Manual("raise `every`"),
        Remedy::Manual("lower `count`"),
        Remedy::Manual("free some space"),
        OTHER_PATH,
    ];
    Err(Error::file_with(&files.target, cause, &remedies))
}
