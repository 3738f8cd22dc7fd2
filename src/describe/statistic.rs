//! The names of the statistics, for people and for programs.

use std::fmt;

use crate::analysis::{Abscissa, Statistic};

pub(crate) const AXES: [&str; 3] = ["x", "y", "z"];
const STRAIN_AXES: [&str; 3] = ["stretching", "middle", "compressing"];

/// The name in CSV and JSON, like `settling_speed`.
impl fmt::Display for Statistic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.names().0)
    }
}

impl Statistic {
    /// Its name in a table or a chart.
    pub(crate) fn label(self) -> String {
        self.names().1
    }

    fn names(self) -> (String, String) {
        use Statistic::*;
        let plain = |key: &str, label: &str| (key.to_owned(), label.to_owned());
        let of =
            |key: &str, label: &str, part: &str| (key.replace('*', part), label.replace('*', part));
        let axis = |axis: usize| AXES[axis % 3];
        match self {
            RelaxationTime => plain("relaxation_time", "relaxation time"),
            CorrelationDimension => plain("correlation_dimension", "correlation dimension"),
            VoronoiDeviation => plain("voronoi_deviation", "Voronoi deviation"),
            InStrain => plain("in_strain", "share in strain"),
            SampledStrain => plain("sampled_strain", "strain over its mean"),
            SampledRotation => plain("sampled_rotation", "rotation over its mean"),
            Velocity(along) => of("velocity_*", "mean velocity along *", axis(along)),
            SettlingSpeed => plain("settling_speed", "settling speed"),
            SettlingRatio => plain("settling_ratio", "settling over that in still fluid"),
            AlignmentWithVorticity => plain("alignment_vorticity", "cos² with vorticity"),
            AlignmentWithStrain(which) => {
                of("alignment_*", "cos² with the * axis", STRAIN_AXES[which % 3])
            }
            AlignmentWithAxis(along) => of("alignment_*", "cos² with *", axis(along)),
            Tumbling => plain("tumbling_rate_squared", "mean square tumbling rate"),
            Spinning => plain("spinning_rate_squared", "mean square spinning rate"),
            Lyapunov(number) => of("lyapunov_*", "Lyapunov exponent *", &(number + 1).to_string()),
            LyapunovSum => plain("lyapunov_sum", "sum of the exponents"),
            KaplanYorkeDimension => plain("kaplan_yorke_dimension", "Kaplan-Yorke dimension"),
            LyapunovHorizon => plain("lyapunov_horizon", "horizon of the exponents"),
            ContactDistribution => plain("contact_g", "g"),
            ContactSpeed => plain("contact_radial_speed", "radial speed"),
            ContactKernel => plain("contact_kernel", "collision kernel"),
            RadialDistribution => plain("radial_distribution", "g(r)"),
            RadialSpeed => plain("radial_speed", "radial speed"),
            CollisionKernel => plain("collision_kernel", "collision kernel"),
            BoxDeviation => plain("box_deviation", "deviation from random"),
            Concentration(along) => of("concentration_along_*", "concentration", axis(along)),
            MeanVelocity { along, component } => {
                of(&format!("mean_v*_along_{}", axis(along)), "mean v*", axis(component))
            }
            VelocityDeviation { along, component } => {
                of(&format!("rms_v*_along_{}", axis(along)), "rms v*", axis(component))
            }
            SquareDisplacement => plain("square_displacement", "square displacement"),
            Dispersion(along) => of("dispersion_*", "variance in *", axis(along)),
            Share(status) => of("share_*", "share *", status.name()),
        }
    }
}

impl Abscissa {
    pub(crate) fn label(self) -> &'static str {
        match self {
            Abscissa::None => "",
            Abscissa::Contact | Abscissa::Distance => "distance",
            Abscissa::ShellRadius => "r",
            Abscissa::BoxSide => "box side",
            Abscissa::Position(axis) => AXES[axis],
            Abscissa::Time => "time",
        }
    }

    /// Of the table of all that depends on it.
    pub(super) fn title(self) -> String {
        match self {
            Abscissa::None => "Summary",
            Abscissa::Contact => "At contact",
            Abscissa::ShellRadius => "Radial distribution",
            Abscissa::Distance => "Encounters",
            Abscissa::BoxSide => "Box counts",
            Abscissa::Position(axis) => return format!("Profiles along {}", AXES[axis]),
            Abscissa::Time => "Dispersion and deposition",
        }
        .to_owned()
    }
}
