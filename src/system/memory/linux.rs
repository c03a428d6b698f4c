//! The limits on memory, from the files of Linux.

use std::fs::read_to_string;
use std::path::Path;

/// A version of the interface: the controller as `/proc/self/cgroup` names it, and its folder and files.
struct Version {
    controller: &'static str,
    folder: &'static str,
    limits: &'static [&'static str],
    usage: &'static str,
    /// The lines of `memory.stat` for cached files, which count as used but give way.
    cached: [&'static str; 2],
}

const VERSIONS: [Version; 2] = [
    Version {
        controller: "",
        folder: "",
        limits: &["memory.max", "memory.high"],
        usage: "memory.current",
        cached: ["active_file", "inactive_file"],
    },
    Version {
        controller: "memory",
        folder: "memory",
        limits: &["memory.limit_in_bytes"],
        usage: "memory.usage_in_bytes",
        cached: ["total_active_file", "total_inactive_file"],
    },
];

/// The first version writes a number near 2⁶³ for no limit.
const UNLIMITED: u64 = 1 << 60;

pub fn in_container() -> Option<usize> {
    left_under(Path::new("/sys/fs/cgroup"), &read_to_string("/proc/self/cgroup").ok()?)
}

pub fn available() -> Option<usize> {
    kilobytes_in("/proc/meminfo", "MemAvailable:")
}

/// Under `ulimit -v`, and under `ulimit -d`, which counts all private writable mappings.
pub fn address_space() -> Option<usize> {
    let left_under = |(resource, used)| {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the call writes only to `limit`.
        let is_limited = unsafe { libc::getrlimit(resource, &mut limit) } == 0 && limit.rlim_cur != libc::RLIM_INFINITY;
        is_limited
            .then(|| (limit.rlim_cur as usize).saturating_sub(kilobytes_in("/proc/self/status", used).unwrap_or(0)))
    };
    [(libc::RLIMIT_AS, "VmSize:"), (libc::RLIMIT_DATA, "VmData:")].into_iter().filter_map(left_under).min()
}

/// As bytes.
fn kilobytes_in(file: &str, key: &str) -> Option<usize> {
    let text = read_to_string(file).ok()?;
    let kilobytes: usize = text.split_once(key)?.1.split_whitespace().next()?.parse().ok()?;
    Some(kilobytes.saturating_mul(1024))
}

/// The least that is left in any of the process's groups and those above them.
fn left_under(root: &Path, membership: &str) -> Option<usize> {
    let of_line = |line: &str| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        let version = VERSIONS.iter().find(|version| controllers.split(',').any(|name| name == version.controller))?;
        let groups = Path::new(path.trim_start_matches('/')).ancestors();
        groups.filter_map(|group| version.left_in(&root.join(version.folder).join(group))).min()
    };
    membership.lines().filter_map(of_line).min().map(|bytes| usize::try_from(bytes).unwrap_or(usize::MAX))
}

impl Version {
    fn left_in(&self, group: &Path) -> Option<u64> {
        let number = |file: &str| read_to_string(group.join(file)).ok()?.trim().parse::<u64>().ok();
        let statistics = read_to_string(group.join("memory.stat")).unwrap_or_default();
        let statistic = |key: &str| {
            statistics.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix(' ')?.parse::<u64>().ok())
        };
        // In the first version, this is all that a container sees of the groups above it.
        let limits = self.limits.iter().filter_map(|file| number(file)).chain(statistic("hierarchical_memory_limit"));
        let limit = limits.min().filter(|&limit| limit < UNLIMITED)?;
        let cached: u64 = self.cached.into_iter().filter_map(statistic).sum();
        Some(limit.saturating_sub(number(self.usage).unwrap_or(0).saturating_sub(cached)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_group_counts_and_cached_files_do_not() {
        let root = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("pod/memory.max", "1000\n"),
            ("pod/memory.current", "900\n"),
            ("pod/memory.stat", "anon 600\nactive_file 100\ninactive_file 200\n"),
            ("pod/job/memory.max", "max\n"),
            ("pod/small/memory.max", "300\n"),
            ("pod/small/memory.high", "250\n"),
            ("memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("memory/old/memory.limit_in_bytes", "700\n"),
            ("memory/old/memory.usage_in_bytes", "200\n"),
            ("memory/nested/memory.limit_in_bytes", "9223372036854771712\n"),
            ("memory/nested/memory.stat", "cache 0\nhierarchical_memory_limit 600\n"),
        ] {
            std::fs::create_dir_all(root.path().join(file).parent().unwrap()).unwrap();
            std::fs::write(root.path().join(file), text).unwrap();
        }
        let left = |membership: &str| left_under(root.path(), membership);
        assert_eq!([left("0::/pod/job\n"), left("0::/pod/small\n"), left("0::/\n")], [Some(400), Some(250), None]);
        assert_eq!(
            [left("3:cpu:/pod\n2:memory:/old\n"), left("2:memory:/\n"), left("nonsense")],
            [Some(500), None, None]
        );
        assert_eq!(left("2:memory:/nested\n"), Some(600));
    }
}
