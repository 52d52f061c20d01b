//! A child's own record of who it is, which exists before its program runs, whatever becomes of its parent.

use crate::signal_state::Disposition;
use rustix::fs::{self, Mode, OFlags};
use rustix::io::{self, Errno, Result};
use rustix::process::{self, Pid, PidfdFlags};
use std::ffi::CStr;
use std::io::{Cursor, Write};

/// Two lines, as core's `run-directory/births.ts` reads them: our pid and our pidfd's identity, then our status. Only
/// the pid is always to be had.
fn write_record(path: &CStr) -> Result<()> {
    let mut text = Cursor::new([0u8; 1024]);
    let pid = process::getpid();
    match process::pidfd_open(pid, PidfdFlags::empty()).and_then(fs::fstat) {
        Ok(pidfd) => writeln!(text, "{} {}:{}", pid.as_raw_pid(), pidfd.st_dev, pidfd.st_ino),
        Err(_) => writeln!(text, "{}", pid.as_raw_pid()),
    }
    .map_err(|_| Errno::OVERFLOW)?;
    let start = text.position() as usize;
    let status = fs::open(c"/proc/self/stat", OFlags::CLOEXEC, Mode::empty());
    let end = start + status.and_then(|status| io::read(status, &mut text.get_mut()[start..])).unwrap_or(0);
    let flags = OFlags::WRONLY | OFlags::CREATE | OFlags::TRUNC | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::CLOEXEC;
    let written = io::write(fs::open(path, flags, Mode::RUSR | Mode::WUSR)?, &text.get_ref()[..end]);
    if written == Err(Errno::FBIG) {
        // This discards the blocked signal that came with the refusal, and that would kill the program.
        Disposition::IGNORE.apply(libc::SIGXFSZ);
    }
    written.map(drop)
}

/// Fails only if `parent` is gone. So whoever finds the parent dead, and then no record, knows that no program will run.
pub fn record(path: &CStr, parent: Pid) -> Result<()> {
    let has_parent = || if process::getppid() == Some(parent) { Ok(()) } else { Err(Errno::SRCH) };
    // A successor of the parent may have the record by now.
    has_parent()?;
    let _ = write_record(path);
    has_parent()
}
