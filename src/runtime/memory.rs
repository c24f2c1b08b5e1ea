//! How much memory the process may use. The limits of the heap and the stack are shares of that.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use super::mapping::page_bytes;
use crate::limits;

/// The kernel kills a process that passes this limit, with no word of why. It is read only once,
/// since that takes longer than making an engine.
static CGROUP_BYTES: LazyLock<Option<usize>> = LazyLock::new(|| {
    cgroup_limit(&fs::read_to_string("/proc/self/cgroup").ok()?, Path::new("/sys/fs/cgroup"))
});

/// The machine's memory, or the lowest limit that `ulimit` or a cgroup has put on this process.
pub fn available_bytes() -> usize {
    let limits = [libc::RLIMIT_AS, libc::RLIMIT_DATA].map(|resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: `limit` is a valid place for the answer.
        unsafe { libc::getrlimit(resource, &mut limit) };
        limit.rlim_cur as usize
    });
    // SAFETY: `sysconf` only reads a setting.
    let pages = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) } as usize;
    limits.into_iter().chain(*CGROUP_BYTES).fold(pages.saturating_mul(page_bytes()), usize::min)
}

/// The size of the stack that programs run on.
pub fn stack_bytes() -> usize {
    limits::STACK_BYTES.min(available_bytes() / 4)
}

/// The lowest limit of the cgroups that `memberships` lists, and of those above them.
///
/// Each line is `number:controllers:path`, and has no controllers in version 2. A container may see
/// its own group as the root of `mount`, and then the rest of the path is missing there.
fn cgroup_limit(memberships: &str, mount: &Path) -> Option<usize> {
    let lowest = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let file = match controllers {
            "" => "memory.max",
            _ if controllers.split(',').any(|it| it == "memory") => "memory.limit_in_bytes",
            _ => return None,
        };
        // Where there is no limit, version 2 says `max`, and version 1 has a vast number.
        let read = |group: &Path| {
            let text = fs::read_to_string(mount.join(controllers).join(group).join(file)).ok()?;
            text.trim().parse().ok()
        };
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(read).min()
    };
    memberships.lines().filter_map(lowest).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit(memberships: &str, files: &[(&str, &str)]) -> Option<usize> {
        let mount = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = mount.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        cgroup_limit(memberships, mount.path())
    }

    #[test]
    fn the_lowest_limit_on_the_way_up_counts() {
        let files = [
            ("a/memory.max", "5000\n"),
            ("a/b/memory.max", "3000\n"),
            ("a/b/c:d/memory.max", "max\n"),
            ("a/other/memory.max", "1000\n"),
        ];
        assert_eq!(limit("0::/a/b/c:d\n", &files), Some(3000));
        assert_eq!(limit("0::/a\n", &files), Some(5000));
        assert_eq!(limit("0::/\n", &files), None);
    }

    #[test]
    fn version_1_has_a_hierarchy_for_memory() {
        let files = [
            ("memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("memory/job/memory.limit_in_bytes", "4000\n"),
            ("memory/other/memory.limit_in_bytes", "1000\n"),
            ("cpu,memory/job/memory.limit_in_bytes", "2000\n"),
        ];
        assert_eq!(limit("5:pids:/other\n4:memory:/job\n0::/\n", &files), Some(4000));
        assert_eq!(limit("4:cpu,memory:/job\n", &files), Some(2000));
    }

    #[test]
    fn a_container_has_its_group_at_the_root() {
        assert_eq!(limit("0::/\n", &[("memory.max", "7000\n")]), Some(7000));
        let files = [("memory/memory.limit_in_bytes", "6000\n")];
        assert_eq!(limit("4:memory:/docker/0123\n", &files), Some(6000));
    }

    #[test]
    fn what_cannot_be_read_is_no_limit() {
        assert_eq!(limit("", &[]), None);
        assert_eq!(limit("junk\n0::/a\n", &[("a/memory.max", "")]), None);
    }
}
