//! One array out of several: the pieces of a parallel run, or the snapshots of a series.

use super::arrays::for_each_run;
use super::{Array, TextKey, Variable};

impl Array {
    /// Each tile comes with the place of its first entry. What no tile covers is missing.
    pub(super) fn tiled(variable: Variable, tiles: Vec<(Vec<usize>, Array)>) -> Array {
        let sources = tiles.iter().flat_map(|(_, tile)| tile.sources.clone()).collect();
        let single = tiles.iter().all(|(_, tile)| tile.variable.single);
        let slab = move |start: &[usize], count: &[usize]| {
            let mut values = vec![f64::NAN; count.iter().product()];
            for (corner, tile) in &tiles {
                let indices = || 0..count.len();
                let first: Vec<usize> =
                    indices().map(|index| start[index].max(corner[index])).collect();
                let end = |index: usize| {
                    (start[index] + count[index]).min(corner[index] + tile.variable.shape[index])
                };
                let sides: Vec<usize> =
                    indices().map(|index| end(index).saturating_sub(first[index])).collect();
                if sides.contains(&0) {
                    continue;
                }
                let from = |origin: &[usize]| {
                    indices().map(|index| first[index] - origin[index]).collect::<Vec<_>>()
                };
                let mut part = tile.read(&from(corner), &sides, None)?.into_iter();
                for_each_run(count, &from(start), &sides, |at, length| {
                    values[at..at + length]
                        .iter_mut()
                        .zip(&mut part)
                        .for_each(|(place, value)| *place = value);
                    Ok(())
                })?;
            }
            Ok(values)
        };
        Array { sources, ..Array::new(Variable { single, ..variable }, slab) }
    }

    /// Arrays of one shape, along a new first index for time.
    pub(in crate::io) fn stacked(name: &str, snapshots: Vec<Array>) -> Array {
        let first = &snapshots[0].variable;
        let mut variable =
            Variable::new(name, &[&[snapshots.len()], &first.shape[..]].concat(), &["time"]);
        variable.dimensions.extend(
            (0..first.shape.len()).map(|index| first.dimension(index).unwrap_or("").to_owned()),
        );
        variable.texts = first.texts.clone();
        variable.single = snapshots.iter().all(|snapshot| snapshot.variable.single);
        let is_alike = |other: &Variable| {
            (&other.shape, other.reversed, other.text(TextKey::Units))
                == (&first.shape, first.reversed, first.text(TextKey::Units))
        };
        let fault = |Array { variable: other, .. }: &Array| {
            let unlike = || {
                format!(
                    "`{first}` and `{other}` differ in shape, order or units; a series needs one grid"
                )
            };
            other.fault.clone().or((!is_alike(other)).then(unlike))
        };
        variable.fault = snapshots.iter().find_map(fault);
        // Users of Fortran order would know time as the last index.
        variable.reversed = first.reversed;
        let sources = snapshots.iter().flat_map(|snapshot| snapshot.sources.clone()).collect();
        let slab = move |start: &[usize], count: &[usize]| {
            let slabs = snapshots[start[0]..][..count[0]]
                .iter()
                .map(|one| one.read(&start[1..], &count[1..], None));
            Ok(slabs.collect::<Result<Vec<_>, _>>()?.concat())
        };
        Array { sources, ..Array::new(variable, slab) }
    }
}
