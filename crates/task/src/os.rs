//! What this crate needs of the operating system.

pub(crate) use std::os::unix::fs::FileExt;

/// The process's private resident bytes. Linux tells them only through `/proc`.
#[cfg(target_os = "linux")]
pub(crate) fn resident_bytes() -> Option<u64> {
    let status = std::fs::read("/proc/self/status").ok()?;
    let status = String::from_utf8_lossy(&status);
    let line = status.lines().find_map(|line| line.strip_prefix("RssAnon:"))?;
    Some(line.trim().strip_suffix(" kB")?.parse::<u64>().ok()? << 10)
}

/// The process's private resident bytes, which macOS calls its footprint.
#[cfg(target_os = "macos")]
pub(crate) fn resident_bytes() -> Option<u64> {
    // SAFETY: all zeros are a valid `rusage_info_v0`, and that is what this flavour writes.
    unsafe {
        let mut usage: libc::rusage_info_v0 = std::mem::zeroed();
        let out = (&raw mut usage).cast();
        let status = libc::proc_pid_rusage(libc::getpid(), libc::RUSAGE_INFO_V0, out);
        (status == 0).then_some(usage.ri_phys_footprint)
    }
}

/// Elsewhere the counted heap stands alone.
#[cfg(not(any(target_os = "linux", target_os = "macos")))]
pub(crate) fn resident_bytes() -> Option<u64> {
    None
}
