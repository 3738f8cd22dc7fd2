//! Refusing what cannot fit, before it is allocated.

use std::path::Path;
use std::sync::LazyLock;

use crate::numeric::system;

/// Smaller requests are not worth asking the system about.
const SMALL: f64 = 16e6;
/// The address space that a thread's stack and its own heap take.
const PER_THREAD: f64 = 70e6;

fn number(path: &Path, word: usize) -> Option<f64> {
    std::fs::read_to_string(path).ok()?.split_whitespace().nth(word)?.parse().ok()
}

/// The least limit of this process's control group and of those above it, in version 1 or 2.
/// `groups` is the text of `/proc/self/cgroup`, and `root` is where they are mounted.
fn group_limit(groups: &str, root: &Path) -> Option<f64> {
    let limits = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (folder, file) = match controllers {
            "" => (root.to_owned(), "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (root.join("memory"), "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let limit = |group: &Path| number(&folder.join(group).join(file), 0);
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(limit).reduce(f64::min)
    };
    groups.lines().filter_map(limits).reduce(f64::min)
}

/// The machine's memory, or the job's share of it, with its name. Where neither can be read, 1 TB.
static MEMORY: LazyLock<(f64, &str)> = LazyLock::new(|| {
    let machine = system::physical_memory().unwrap_or(1e12);
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    match group_limit(&groups, Path::new("/sys/fs/cgroup")) {
        Some(group) if group < machine => (group, "the memory of this job or container"),
        _ => (machine, "this machine's memory"),
    }
});

/// What this process takes now, by a line of its status. Only Linux tells.
fn in_use(key: &str) -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kibibytes = status
        .lines()
        .find_map(|line| line.strip_prefix(key)?.split_whitespace().next()?.parse().ok());
    1024.0 * kibibytes.unwrap_or(0.0)
}

/// The reason why `bytes` more cannot be had, if they cannot.
pub(crate) fn check_memory(bytes: f64) -> Result<(), String> {
    if bytes < SMALL {
        return Ok(());
    }
    let [address_space, data] = system::process_limits();
    let threads = PER_THREAD * (rayon::current_num_threads() + 2) as f64;
    let limits = [
        (Some(MEMORY.0), MEMORY.1, in_use("RssAnon:")),
        (address_space, "that of `ulimit -v`", in_use("VmSize:").max(in_use("VmData:") + threads)),
        (data, "that of `ulimit -d`", in_use("VmData:")),
    ];
    match limits
        .into_iter()
        .find(|(limit, _, used)| limit.is_some_and(|limit| bytes + used > limit))
    {
        Some((Some(limit), name, used)) => Err(format!(
            "that needs {:.1} GB in all, and the limit is {name}, {:.1} GB",
            (bytes + used) / 1e9,
            limit / 1e9
        )),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_job_has_the_least_limit_of_its_control_groups() -> std::io::Result<()> {
        let root = tempfile::tempdir()?;
        for (file, limit) in [
            ("slurm/job_7/memory.max", "4000\n"),
            ("slurm/job_7/step_0/memory.max", "max\n"),
            ("slurm/job_8/memory.max", "10\n"),
            ("memory/job_7/memory.limit_in_bytes", "5000\n"),
        ] {
            let path = root.path().join(file);
            std::fs::create_dir_all(path.with_file_name(""))?;
            std::fs::write(path, limit)?;
        }
        assert_eq!(group_limit("0::/slurm/job_7/step_0\n", root.path()), Some(4000.0));
        assert_eq!(
            group_limit("3:cpu:/slurm/job_8\n2:memory:/job_7/task\n", root.path()),
            Some(5000.0)
        );
        assert_eq!(group_limit("0::/\n", root.path()), None);
        Ok(())
    }
}
