//! Seeded damage. The readers turn a panic of another crate into an error, so a panic of ours is
//! told apart by a hook.

use std::sync::atomic::{AtomicUsize, Ordering};

use driftkick::case::{Case, Existing};
use driftkick::io::{FlowFile, read_particles};
use driftkick::{Cloud, Result};
use tempfile::tempdir;

use crate::*;

fn read(path: &std::path::Path) -> Result<()> {
    match path.file_name().unwrap().to_str().unwrap() {
        "case.toml" => Case::read(path).map(drop),
        "out.parquet" | "out.csv" => read_particles(path).map(drop),
        "plain.npy" | "bare.h5" => placed(FlowFile::new(path).axes("zyxc")).open().map(drop),
        _ => FlowFile::new(path)
            .open()
            .and_then(|recording| recording.grid(recording.times().len() - 1))
            .map(drop),
    }
}

/// Some file systems wait for the disk when a file is overwritten, but not when it is new.
fn replace(path: &std::path::Path, bytes: impl AsRef<[u8]>) -> std::io::Result<()> {
    std::fs::remove_file(path).ok();
    std::fs::write(path, bytes)
}

fn samples() -> Vec<(String, Vec<u8>)> {
    let names = [
        "classic.nc",
        "series-classic.nc",
        "compressed.nc",
        "groups.h5",
        "bare.h5",
        "plain.npy",
        "lines.npz",
        "image-ascii.vtk",
        "lines-binary.vtk",
        "text.vti",
        "inline-zlib.vti",
        "raw.vti",
        "raw-lz4.vti",
        "lines.vtr",
    ];
    let mut samples: Vec<_> =
        names.iter().map(|name| (name.to_string(), std::fs::read(data(name)).unwrap())).collect();
    samples.extend([
        ("flow.csv".into(), tables::clean().into()),
        ("case.toml".into(), cases::CASE.into()),
    ]);
    for name in ["out.parquet", "out.csv"] {
        let folder = tempdir().unwrap();
        let case =
            Case::parse(&cases::CASE.replace("out.csv", name), folder.path().join("case.toml"))
                .unwrap();
        samples.push((
            name.into(),
            std::fs::read(case.run(Existing::Refuse, |_| ()).unwrap().path).unwrap(),
        ));
    }
    samples
}

#[test]
fn a_file_that_is_cut_short_is_refused() {
    let folder = tempdir().unwrap();
    // A list of particles has no end to miss.
    for (name, bytes) in samples().into_iter().filter(|(name, _)| name != "out.csv") {
        let path = folder.path().join(&name);
        for tenths in 0..9 {
            replace(&path, &bytes[..bytes.len() * tenths / 10]).unwrap();
            assert_refused(read(&path), &[&name]);
        }
    }
}

#[test]
fn damaged_input_never_panics() {
    static OURS: AtomicUsize = AtomicUsize::new(0);
    let folder = tempdir().unwrap();
    let samples = samples();
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        OURS.fetch_add(
            panic.location().unwrap().file().starts_with("src").into(),
            Ordering::Relaxed,
        );
        usual(panic);
    }));
    let rounds = std::env::var("DRIFTKICK_DAMAGE").map_or(1000, |rounds| rounds.parse().unwrap());
    for (name, bytes) in samples {
        let path = folder.path().join(&name);
        let mut refused = 0;
        for (round, random) in
            Cloud::in_cube(rounds, [0.5; 3], 1.0, 1).unwrap().positions().iter().enumerate()
        {
            // Headers are at the start, or in a few formats at the end.
            let distance = (random.x.powi(2) * bytes.len() as f64) as usize;
            let at = if round % 4 == 0 { bytes.len() - 1 - distance } else { distance };
            let mut damaged = bytes.clone();
            let end = bytes.len().min(at + 1 + (random.y * 8.0) as usize);
            match round % 5 {
                0 => damaged[at] ^= 1 << (random.z * 8.0) as u8,
                1 => damaged[at..end].fill(0xff),
                2 => damaged[at..end].fill(0),
                3 => drop(damaged.splice(
                    at..end,
                    b"99999999999".iter().copied().take(1 + (random.z * 11.0) as usize),
                )),
                _ => damaged[at] = (random.z * 256.0) as u8,
            }
            replace(&path, damaged).unwrap();
            refused += usize::from(read(&path).is_err());
            assert_eq!(OURS.load(Ordering::Relaxed), 0, "{name}, round {round}");
        }
        assert!(refused > 0, "{name}");
    }
}
