use std::fs;
use std::path::Path;
use std::process::Stdio;

use driftkick::io::{Frame, read_particles};
use rstest::rstest;

use crate::run::{case, folder_with};
use crate::{command, refuses, succeeds, text};

fn frame(folder: &Path, ending: &str) -> Frame {
    read_particles(folder.join(format!("out/p.{ending}"))).unwrap()
}

fn single(case: &str, ending: &str) -> Frame {
    let folder = folder_with(case);
    succeeds(folder.path(), "run case.toml");
    frame(folder.path(), ending)
}

/// The single run is large enough to be sorted by cell, and the shards are not.
#[rstest]
fn the_union_of_the_shards_is_the_single_run(#[values("csv", "parquet")] ending: &str) {
    let case =
        case(ending).replace("count = 60", "count = 1500").replace("every = 20", "every = 350");
    let folder = folder_with(&case);
    let shards: Vec<_> = (0..3)
        .map(|index| {
            command(folder.path(), &format!("run case.toml --shard {index}/3"))
                .stdout(Stdio::null())
                .stderr(Stdio::null())
                .spawn()
                .unwrap()
        })
        .collect();
    assert!(shards.into_iter().all(|mut shard| shard.wait().unwrap().success()));
    assert!(frame(folder.path(), ending) == single(&case, ending));
}

#[test]
fn every_shard_needs_a_particle() {
    let folder = folder_with(&case("csv"));
    refuses(folder.path(), "run case.toml --shard 7/102", &["101 particles", "fewer shards"]);
    assert!(!folder.path().join("out").exists());
}

#[cfg(unix)]
#[rstest]
fn a_set_is_refused_until_each_shard_has_ended(#[values("csv", "parquet")] ending: &str) {
    let folder = folder_with(&case(ending));
    let stats = format!("stats out/p.{ending}");
    succeeds(folder.path(), "run case.toml --shard 0/3");
    refuses(folder.path(), &stats, &["missing", "1/3", "2/3"]);
    succeeds(folder.path(), "run case.toml --shard 2/3");
    crate::run::run_out_of_space(folder.path(), 30, "--shard 1/3");
    refuses(folder.path(), &stats, &["resume"]);
    succeeds(folder.path(), "run case.toml --shard 1/3 --resume");
    assert!(
        succeeds(folder.path(), "run case.toml --shard 0/3 --resume").contains("complete already")
    );
    succeeds(folder.path(), &stats);
    assert!(frame(folder.path(), ending) == single(&case(ending), ending));
}

#[test]
fn parts_of_different_runs_are_not_mixed() {
    let folder = folder_with(&case("parquet"));
    succeeds(folder.path(), "run case.toml --shard 0/2");
    refuses(
        folder.path(),
        "run case.toml --shard 1/3 --overwrite",
        &["split differently", "that part's own --shard I/N"],
    );
    refuses(folder.path(), "run case.toml --overwrite", &["a run in shards"]);
    refuses(folder.path(), "run case.toml --shard 2/2", &["0 to N - 1"]);
    fs::write(folder.path().join("case.toml"), case("parquet").replace("-0.5", "-0.6")).unwrap();
    succeeds(folder.path(), "run case.toml --shard 1/2");
    refuses(folder.path(), "stats out/p.parquet", &["another case"]);
}

#[rstest]
#[case::open_mpi("OMPI_COMM_WORLD_RANK=2 OMPI_COMM_WORLD_SIZE=4", Some((2, 4)))]
#[case::mpich("PMI_RANK=0 PMI_SIZE=2", Some((0, 2)))]
#[case::srun("SLURM_PROCID=5 SLURM_NTASKS=8 SLURM_STEP_NUM_TASKS=6", Some((5, 6)))]
#[case::mpirun_in_a_job("SLURM_PROCID=0 SLURM_NTASKS=9 OMPI_COMM_WORLD_RANK=1 OMPI_COMM_WORLD_SIZE=3", Some((1, 3)))]
#[case::array_from_one(
    "SLURM_ARRAY_TASK_ID=4 SLURM_ARRAY_TASK_MIN=1 SLURM_ARRAY_TASK_MAX=4 SLURM_ARRAY_TASK_COUNT=4",
    Some((3, 4))
)]
#[case::array_with_gaps(
    "SLURM_ARRAY_TASK_ID=1 SLURM_ARRAY_TASK_MIN=1 SLURM_ARRAY_TASK_MAX=5 SLURM_ARRAY_TASK_COUNT=3",
    None
)]
#[case::array_of_batch_scripts(
    "SLURM_PROCID=0 SLURM_NTASKS=4 SLURM_ARRAY_TASK_ID=1 \
     SLURM_ARRAY_TASK_MIN=0 SLURM_ARRAY_TASK_MAX=1 SLURM_ARRAY_TASK_COUNT=2",
    Some((1, 2))
)]
#[case::batch_script_of_one_task("SLURM_PROCID=0 SLURM_NTASKS=1", Some((0, 1)))]
#[case::batch_script_without_srun("SLURM_PROCID=0 SLURM_NTASKS=4", None)]
#[case::no_launcher("", None)]
fn auto_reads_the_launchers_variables(#[case] variables: &str, #[case] shard: Option<(u32, u32)>) {
    let folder = folder_with(&case("parquet").replace("7.005", "0.1"));
    let variables = variables.split_whitespace().map(|pair| pair.split_once('=').unwrap());
    let output = command(folder.path(), "run case.toml --shard auto")
        .env_clear()
        .envs(variables)
        .output()
        .unwrap();
    let message = text(output.stderr);
    match shard {
        Some((index, count)) => assert!(
            folder
                .path()
                .join(format!("out/p.parquet/part-{index:05}-of-{count:05}.parquet"))
                .is_file(),
            "{message}"
        ),
        None => {
            assert!(output.status.code() == Some(2) && message.contains("--shard I/N"), "{message}")
        }
    }
}
