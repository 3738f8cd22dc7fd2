//! One process's share of a run. Particles do not interact, so shards never talk to each other.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use crate::error::{Error, Result};

const MOST: u64 = 99_999;

/// The variables in which launchers give a process its rank, and their number. MPI's come first,
/// because `mpirun` inside a Slurm job inherits those of the job. Slurm gives the batch script a rank
/// and SLURM_NTASKS too, so only the count of a step shows that `srun` started this process.
const LAUNCHERS: [(&str, &str); 4] = [
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("PMI_RANK", "PMI_SIZE"),
    ("MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"),
    ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
];

/// Slice `index` of `count` equal slices of the particles, counted from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub(crate) index: u64,
    pub(crate) count: u64,
}

impl Shard {
    /// `index` must be below `count`.
    pub fn new(index: u64, count: u64) -> Result<Self> {
        if index >= count || count > MOST {
            return Err(Error::invalid(
                "shard",
                format_args!("{index}/{count}"),
                format!("it must be I/N with I from 0 to N - 1, and N at most {MOST}"),
            ));
        }
        Ok(Shard { index, count })
    }

    /// This process's shard, from the environment of MPI or Slurm. A Slurm job array counts too, and
    /// so does an array of jobs that each have several tasks.
    pub fn from_environment() -> Result<Self> {
        let number = |name: &str| std::env::var(name).ok()?.trim().parse::<u64>().ok();
        let task = LAUNCHERS.iter().find_map(|(rank, size)| number(rank).zip(number(size)));
        let job =
            ["ID", "MIN", "MAX", "COUNT"].map(|name| number(&format!("SLURM_ARRAY_TASK_{name}")));
        let job = match job {
            [Some(id), Some(first), Some(last), Some(count)]
                if last.checked_sub(first) == count.checked_sub(1) =>
            {
                Some((id.wrapping_sub(first), count))
            }
            [Some(_), Some(_), Some(_), Some(_)] => {
                return Err(Error::invalid(
                    "shard",
                    "auto",
                    "the job array has gaps; give --shard I/N",
                ));
            }
            [Some(id), first, _, Some(count)] => Some((id.wrapping_sub(first.unwrap_or(0)), count)),
            _ => None,
        };
        let allotted =
            number("SLURM_PROCID").zip(number("SLURM_NTASKS")).filter(|_| task.is_none());
        // A rank above zero can only come from a launcher.
        let task = task.or(allotted.filter(|&(rank, size)| rank > 0 || size == 1));
        if let (None, None, Some((_, size))) = (task, job, allotted) {
            let need = format!(
                "this is the batch script of a job with {size} tasks, \
                 and would run only one shard; put srun before the command, or give --shard I/N"
            );
            return Err(Error::invalid("shard", "auto", need));
        } else if task.is_none() && job.is_none() {
            return Err(Error::invalid(
                "shard",
                "auto",
                "neither MPI nor Slurm started this process; use mpirun or srun, or give --shard I/N",
            ));
        }
        let (rank, size) = task.unwrap_or((0, 1));
        let (job, jobs) = job.unwrap_or((0, 1));
        Shard::new(job.saturating_mul(size).saturating_add(rank), jobs.saturating_mul(size))
    }

    /// Its places among `total` particles.
    pub(crate) fn slice(self, total: u64) -> Range<u64> {
        let border =
            |index: u64| (u128::from(total) * u128::from(index) / u128::from(self.count)) as u64;
        border(self.index)..border(self.index + 1)
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}/{}", self.index, self.count)
    }
}

impl FromStr for Shard {
    type Err = Error;

    /// `I/N`, or `auto` for [`Shard::from_environment`].
    fn from_str(text: &str) -> Result<Self> {
        match text
            .split_once('/')
            .map(|(index, count)| (index.trim().parse(), count.trim().parse()))
        {
            Some((Ok(index), Ok(count))) => Shard::new(index, count),
            _ if text.eq_ignore_ascii_case("auto") => Shard::from_environment(),
            _ => Err(Error::invalid(
                "shard",
                format_args!("{text:?}"),
                "it must be like 0/4, or auto",
            )),
        }
    }
}
