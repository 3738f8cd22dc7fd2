//! The command `stats`.

use std::path::PathBuf;

use driftkick::analysis::{Caveat, Clustering, Measurement, Settings, Stats};
use driftkick::case::Case;
use driftkick::statistics::Region;
use driftkick::{Result, Vector3};
use serde_json::json;

use crate::commands::{warn, with_page};

#[derive(clap::Args)]
pub struct Arguments {
    /// A .parquet or .csv file, or the folder of a run in shards
    particles: PathBuf,
    /// The case that made it, for the statistics that need a flow from files
    #[arg(long, value_name = "CASE.toml")]
    case: Option<PathBuf>,
    /// The periods along x, y and z, if the file does not record its domain
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = crate::point)]
    period: Option<Vector3<f64>>,
    /// Take all frames whose time is this or more, and not only the last
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    from: Option<f64>,
    /// Take all frames whose time is this or less
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    to: Option<f64>,
    /// The distance between the centres of particles that collide [default: the sum of their radii]
    #[arg(long, value_name = "DISTANCE", allow_hyphen_values = true)]
    contact: Option<f64>,
    /// Leave out the Lyapunov exponents, for which the case is run again
    #[arg(long)]
    no_lyapunov: bool,
    /// Also write a page with pictures, charts and tables to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Print CSV, with a row for each number
    #[arg(long, conflicts_with = "json")]
    csv: bool,
}

fn caveat_with_flag(caveat: &Caveat) -> String {
    match caveat {
        Caveat::RegionAssumed => format!("{caveat}; give --period if it is periodic"),
        Caveat::FlowUnknown => format!("{caveat}; give --case"),
        Caveat::FewContacts(_) => format!("{caveat} (--from, --contact)"),
        Caveat::Drifting(_) | Caveat::ReleasedLater(_) => format!("{caveat} (--from)"),
        Caveat::NoneLeft(_) => format!("{caveat} (--to)"),
        Caveat::OtherRegion => format!("{caveat}; leave out --period"),
        _ => caveat.to_string(),
    }
}

pub fn stats(arguments: Arguments) -> Result<String> {
    let Arguments { particles, case, period, from, to, contact, no_lyapunov, out, json, csv } =
        arguments;
    let region = period.map(|sides| Region::new(Vector3::zeros(), sides, [true; 3])).transpose()?;
    let mut settings = contact.into_iter().try_fold(Settings::default(), Settings::with_contact)?;
    if no_lyapunov {
        settings = settings.without_lyapunov();
    }
    if from.or(to).is_some() {
        settings =
            settings.between(from.unwrap_or(f64::NEG_INFINITY), to.unwrap_or(f64::INFINITY))?;
    }
    let mut stats =
        Stats::with(&particles, case.map(Case::read).transpose()?.as_ref(), region, &settings)?;
    stats.warnings = stats.caveats.iter().map(caveat_with_flag).collect();
    warn(&stats.warnings);
    if let Some(out) = &out {
        stats.write(
            &format!("The particles of {}", particles.file_name().unwrap_or_default().display()),
            out,
        )?;
    }
    Ok(if json {
        format!("{:#}\n", facts(&stats))
    } else if csv {
        stats.csv()
    } else {
        out.iter().fold(stats.to_string(), |text, out| with_page(text, out))
    })
}

fn facts(stats: &Stats) -> serde_json::Value {
    let measurement = |one: &Measurement| {
        let Measurement { other, at, value, error, .. } = one;
        json!({ "statistic": one.statistic.to_string(), "other": other, "at": at, "value": value, "error": error })
    };
    let of_species = |(index, species): (usize, &Option<Clustering>)| {
        let mut facts = species.as_ref().map_or(json!({ "count": 0 }), clustering);
        facts["name"] = json!(stats.names[index]);
        facts["measurements"] =
            stats.measurements.iter().filter(|one| one.species == index).map(measurement).collect();
        facts
    };
    let species: Vec<_> = stats.species.iter().enumerate().map(of_species).collect();
    // The statistics of a single species also stand at the top.
    let mut facts = if let [only] = &species[..] { only.clone() } else { json!({}) };
    let Region { corner, sides, periodic, plane, .. } = stats.region;
    facts["region"] =
        json!({ "corner": corner.as_slice(), "sides": sides.as_slice(), "periodic": periodic });
    facts["plane"] = json!(plane);
    facts["kolmogorov"] = json!(stats.kolmogorov.map(|scales| {
        json!({ "time": scales.time, "length": scales.length, "dissipation": scales.dissipation })
    }));
    facts["time"] = json!(stats.time);
    facts["first_time"] = json!(stats.first_time);
    facts["frames"] = json!(stats.frames);
    facts["species"] = json!(species);
    facts["warnings"] = json!(stats.warnings);
    facts
}

fn clustering(
    Clustering { count, pairs, voronoi, boxes, sampling, alignment, lyapunov, .. }: &Clustering,
) -> serde_json::Value {
    let shells = pairs.shells.iter().rev().map(|shell| json!({ "r": shell.radius, "g": shell.g }));
    let boxes = boxes.iter().map(|boxes| {
        json!({ "side": boxes.side, "boxes": boxes.total, "filled": boxes.filled, "deviation": boxes.deviation })
    });
    json!({
        "count": count,
        "radial_distribution": shells.collect::<Vec<_>>(),
        "correlation_dimension": pairs.dimension,
        "fitted_between": pairs.fitted_between,
        "voronoi_deviation": voronoi.deviation,
        "box_counts": boxes.collect::<Vec<_>>(),
        "sampling": sampling.map(|found| json!({
            "in_strain": found.in_strain,
            "region_in_strain": found.region_in_strain,
            "strain": found.strain,
            "rotation": found.rotation,
        })),
        "alignment": alignment.map(|found| json!({
            "vorticity": found.vorticity,
            "strain": found.strain,
            "laboratory": found.laboratory,
        })),
        "lyapunov": lyapunov.as_ref().map(|found| json!({
            "exponents": found.exponents,
            "errors": found.errors,
            "horizon": found.horizon,
            "settled": found.has_settled,
            "sum": found.sum(),
            "kaplan_yorke_dimension": found.dimension(),
        })),
    })
}
