//! Clustering statistics as text.

use std::fmt;

use crate::statistics::{Alignment, Boxes, Region, Sampling};
use crate::stats::{Caveat, Clustering, Stats};

impl fmt::Display for Caveat {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Caveat::RegionAssumed => formatter.pad(
                "the file does not record its domain, so the box around the particles is used",
            ),
            Caveat::FlowUnknown => {
                formatter.pad("sampling, alignment and Lyapunov exponents need the flow")
            }
            Caveat::LyapunovUnresolved => formatter.pad(
                "the step is too long to resolve the Lyapunov exponents of the drag, \
                 so the most negative ones and the sum are wrong",
            ),
            Caveat::NoLyapunov(reason) => write!(formatter, "no Lyapunov exponents: {reason}"),
        }
    }
}

impl fmt::Display for Clustering {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(formatter, "active particles       {}", self.count)?;
        match self.pairs.dimension.zip(self.pairs.fitted_between) {
            Some((dimension, (from, to))) => writeln!(
                formatter,
                "correlation dimension  {dimension:.2}, for r from {from:.2e} to {to:.2e} (uniform: 3)"
            )?,
            None => writeln!(formatter, "correlation dimension  not known: too few particles")?,
        }
        writeln!(
            formatter,
            "Voronoi deviation      {:.3} (uniform: 0.42)",
            self.voronoi.deviation
        )?;
        if let Some(Sampling { in_strain, region_in_strain, strain, rotation }) = self.sampling {
            writeln!(
                formatter,
                "in strain              {:.1}% of the particles, {:.1}% of the region",
                100.0 * in_strain,
                100.0 * region_in_strain
            )?;
            writeln!(
                formatter,
                "sampled over mean      strain {strain:.3}, rotation {rotation:.3}"
            )?;
        }
        if let Some(Alignment { vorticity, strain, laboratory }) = self.alignment {
            writeln!(
                formatter,
                "mean squared cosines   vorticity {vorticity:.3}, \
                 strain {strain:.3?}, x y z {laboratory:.3?} (random: 0.333)"
            )?;
        }
        if let Some(lyapunov) = &self.lyapunov {
            writeln!(
                formatter,
                "Lyapunov exponents     {:.3?}, sum {:.6}",
                lyapunov.exponents,
                lyapunov.sum()
            )?;
            writeln!(formatter, "Kaplan-Yorke dimension {:.2}", lyapunov.dimension())?;
        }
        writeln!(formatter, "\n{:>10} {:>10}", "r", "g(r)")?;
        self.pairs.shells.iter().rev().try_for_each(|shell| {
            writeln!(formatter, "{:>10.2e} {:>10.3}", shell.radius, shell.g)
        })?;
        writeln!(
            formatter,
            "\n{:>10} {:>10} {:>10} {:>10}",
            "box side", "boxes", "filled", "deviation"
        )?;
        self.boxes.iter().try_for_each(|Boxes { side, total, filled, deviation }| {
            writeln!(formatter, "{side:>10.2e} {total:>10} {filled:>10} {deviation:>10.3}")
        })
    }
}

impl fmt::Display for Stats {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Region { corner, sides, periodic } = self.region;
        writeln!(
            formatter,
            "time {}, in a box of {:.4?} from {:.4?}, periodic {periodic:?}",
            self.time,
            sides.as_slice(),
            corner.as_slice()
        )?;
        for (index, species) in self.species.iter().enumerate() {
            writeln!(
                formatter,
                "{}",
                if self.species.len() > 1 { format!("\nspecies {index}") } else { String::new() }
            )?;
            match species {
                Some(clustering) => write!(formatter, "{clustering}")?,
                None => writeln!(formatter, "no particle is active")?,
            }
        }
        Ok(())
    }
}
