//! How much memory the machine, the control groups and `ulimit` leave to this process.

use std::path::{Path, PathBuf};

/// The engines recurse on the depth of a formula. Only the part that is used takes memory.
const USUAL_STACK_BYTES: u64 = 64 << 20;
/// That of a main thread on Linux.
const LEAST_STACK_BYTES: u64 = 8 << 20;
/// Under `ulimit`, stacks get a quarter of the address space and the heap half. The rest is for the
/// program and for what the allocator reserves.
const STACKS_DIVISOR: u64 = 4;
/// About the threads of one property's race, with those that wait for it.
const THREADS_PER_PROPERTY: u64 = 16;

/// The lower of `ulimit -v` and `ulimit -d`. Both count stacks in full, used or not.
pub fn address_space() -> Option<u64> {
    let limits = [libc::RLIMIT_AS, libc::RLIMIT_DATA].into_iter().filter_map(|resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: `getrlimit` writes only to `limit`.
        unsafe { libc::getrlimit(resource, &mut limit) };
        #[allow(clippy::unnecessary_cast, reason = "its type differs between systems")]
        (limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur as u64)
    });
    limits.min()
}

/// The size of stack for a thread that reads or checks formulas.
pub(crate) fn stack_bytes() -> usize {
    let share = address_space().unwrap_or(u64::MAX) / STACKS_DIVISOR / THREADS_PER_PROPERTY;
    share.clamp(LEAST_STACK_BYTES, USUAL_STACK_BYTES) as usize
}

/// The most properties whose threads fit the address space together.
pub(crate) fn most_properties() -> usize {
    let stacks = address_space().unwrap_or(u64::MAX) / STACKS_DIVISOR / stack_bytes() as u64;
    usize::try_from(stacks / THREADS_PER_PROPERTY).unwrap_or(usize::MAX).max(1)
}

/// The bytes for a check: what was asked for, or else half of what there is. It is never more than
/// a limit at which the process would be killed.
pub(crate) fn memory(asked: Option<u64>) -> u64 {
    // SAFETY: `sysconf` only reads a setting.
    let [pages, page] = [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE]
        .map(|name| u64::try_from(unsafe { libc::sysconf(name) }).unwrap_or(u64::MAX));
    let group = cgroup_limit(|path| std::fs::read(path).ok()).unwrap_or(u64::MAX);
    let usual = pages.saturating_mul(page).min(group) / 2;
    asked.unwrap_or(usual).min(group).min(address_space().map_or(u64::MAX, |space| space / 2))
}

/// The lowest limit on memory of this process's control groups, v1 or v2, and of those above them.
fn cgroup_limit(read: impl Fn(&Path) -> Option<Vec<u8>>) -> Option<u64> {
    let text = |path: &Path| Some(String::from_utf8_lossy(&read(path)?).into_owned());
    let groups = text("/proc/self/cgroup".as_ref())?;
    let mounts = text("/proc/self/mountinfo".as_ref())?;
    let has_memory = |list: &str| list.split(',').any(|word| word == "memory");
    let mut files: Vec<PathBuf> = Vec::new();
    // The formats are those of proc_pid_mountinfo(5) and cgroups(7).
    for (mount, system) in mounts.lines().filter_map(|line| line.split_once(" - ")) {
        let [mount, system] = [mount, system].map(|part| Vec::from_iter(part.split(' ')));
        let (is_v2, names): (bool, &[&str]) = match system[..] {
            ["cgroup2", ..] => (true, &["memory.max", "memory.high"]),
            ["cgroup", _, options] if has_memory(options) => (false, &["memory.limit_in_bytes"]),
            _ => continue,
        };
        let [_, _, _, root, point, ..] = mount[..] else { continue };
        let [root, point] =
            [root, point].map(|path| path.replace("\\040", " ").replace("\\134", "\\"));
        let group = groups.lines().find_map(|line| {
            let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
            (if is_v2 { controllers.is_empty() } else { has_memory(controllers) }).then_some(path)
        });
        // A container may have only its part of the hierarchy mounted.
        let below = group.and_then(|path| Path::new(path).strip_prefix(&root).ok());
        for folder in below.unwrap_or("".as_ref()).ancestors() {
            files.extend(names.iter().map(|name| Path::new(&point).join(folder).join(name)));
        }
    }
    files.iter().filter_map(|file| text(file)?.trim().parse().ok()).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    const V1: &str = "40 36 0:36 / /cg/memory rw shared:9 - cgroup cgroup rw,memory\n\
        41 36 0:37 / /cg/cpu rw - cgroup cgroup rw,cpu\n46 36 0:42 / /cg/unified rw - cgroup2 cgroup2 rw";
    const V2: &str = "30 24 0:26 / /cg rw,nosuid - cgroup2 cgroup2 rw,nsdelegate";

    fn limit(groups: &str, mounts: &str, files: &[(&str, &str)]) -> Option<u64> {
        let known = [("/proc/self/cgroup", groups), ("/proc/self/mountinfo", mounts)];
        cgroup_limit(|path| {
            let file = known.iter().chain(files).find(|(name, _)| path == Path::new(name));
            file.map(|(_, content)| content.as_bytes().to_vec())
        })
    }

    #[test]
    fn the_lowest_limit_above_the_process_counts() {
        let mut files = vec![
            ("/cg/jobs/7/memory.max", "max\n"),
            ("/cg/jobs/memory.max", "500\n"),
            ("/cg/other/memory.max", "1\n"),
        ];
        assert_eq!(limit("0::/jobs/7", V2, &files), Some(500));
        assert_eq!(limit("0::/", V2, &files), None);
        files.push(("/cg/jobs/7/memory.high", "400\n"));
        assert_eq!(limit("0::/jobs/7", V2, &files), Some(400));
    }

    #[test]
    fn the_first_version_counts_too() {
        let files = [
            ("/cg/memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("/cg/memory/a/memory.limit_in_bytes", "300\n"),
            ("/cg/memory/a/b:c/memory.limit_in_bytes", "700\n"),
            ("/cg/memory/z/memory.limit_in_bytes", "1\n"),
        ];
        assert_eq!(limit("5:cpu:/z\n4:memory:/a/b:c\n0::/", V1, &files), Some(300));
    }

    #[test]
    fn a_container_sees_its_group_at_the_mount_point() {
        let mounts = "40 36 0:36 /docker/f00 /cg/memory ro - cgroup cgroup rw,memory";
        let files = [("/cg/memory/memory.limit_in_bytes", "200\n")];
        assert_eq!(limit("4:memory:/docker/f00", mounts, &files), Some(200));
    }
}
