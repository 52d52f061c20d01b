//! Lists our open descriptors, with or without /proc.

use crate::boundary::borrow;
use crate::calls::files::names_in;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::{FdFlags, fcntl_getfd};
use rustix::process::{Resource, getrlimit};

/// The kernel's default ceiling (`fs.nr_open`). Probing up to a limit of 2^30 would look like a hang.
const HIGHEST_PROBED: u64 = 1 << 20;

fn from_proc() -> Option<Vec<i32>> {
    let names = names_in(b"/proc/self/fd").ok()?;
    Some(names.iter().filter_map(|name| str::from_utf8(name).ok()?.parse().ok()).collect())
}

/// `poll` tells a whole batch of closed descriptors in one call, but overlooks those opened with `O_PATH`,
/// so the first batch is taken whole.
fn by_probing() -> Vec<i32> {
    let limit = getrlimit(Resource::Nofile);
    let end = limit.maximum.unwrap_or(HIGHEST_PROBED).clamp(1024, HIGHEST_PROBED) as i32;
    let batch = limit.current.unwrap_or(1024).clamp(1, 1024) as i32;
    let mut found: Vec<i32> = (0..1024).collect();
    for first in (1024..end).step_by(batch as usize) {
        let borrowed = (first..first + batch).filter_map(|descriptor| borrow(descriptor).ok());
        let mut probes: Vec<_> = borrowed.map(|fd| PollFd::from_borrowed_fd(fd, PollFlags::empty())).collect();
        let _ = poll(&mut probes, Some(&Timespec::default()));
        found.extend((first..).zip(&probes).filter(|(_, probe)| probe.revents() != PollFlags::NVAL).map(|(fd, _)| fd));
    }
    found
}

/// Those that an exec would pass on, in rising order.
pub fn inheritable() -> Vec<i32> {
    let mut descriptors = from_proc().unwrap_or_else(by_probing);
    descriptors.retain(|&fd| borrow(fd).and_then(fcntl_getfd).is_ok_and(|flags| !flags.contains(FdFlags::CLOEXEC)));
    descriptors.sort_unstable();
    descriptors
}
