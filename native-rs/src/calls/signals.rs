//! Receiving signals as data.

use crate::boundary::{Outcome, borrow, checked};
use crate::caller::RECORD;
use crate::faults;
use crate::signal_state::{self, members, set_of};
use napi_derive::napi;

/// The process starts with every signal held back. This goes back to the caller's mask, but for `held`, which
/// wait for a signal queue. A fatal signal that is not held ends us if somebody sends it.
#[napi]
pub fn hold_signals(held: Vec<i32>) {
    let callers = RECORD.get().map_or(0, |record| record.blocked);
    signal_state::replace_mask((callers | set_of(&held)) & !faults::NEVER_BLOCKED);
    faults::defer_only(set_of(&held));
}

/// signalfd(2): readable while one of `signals`, which must be held, is pending.
#[napi]
pub fn open_signal_queue(signals: Vec<i32>) -> Outcome<i32> {
    let (set, flags) = (set_of(&signals), libc::SFD_CLOEXEC | libc::SFD_NONBLOCK);
    // SAFETY: the pointer is to a live set of the stated size.
    checked(unsafe { libc::syscall(libc::SYS_signalfd4, -1, &set, size_of_val(&set), flags) })
        .map(|fd| fd as i32)
        .into()
}

/// Takes the pending signals off a queue, one entry for each delivery. Held fatal signals that somebody sent
/// come first; a SIGCHLD announces them.
#[napi]
pub fn read_signals(queue: i32) -> Vec<i32> {
    const RECORD_SIZE: usize = size_of::<libc::signalfd_siginfo>();
    let mut records = [0u8; 64 * RECORD_SIZE];
    let length = borrow(queue).and_then(|queue| rustix::io::read(queue, &mut records)).unwrap_or(0);
    let queued = records[..length].chunks_exact(RECORD_SIZE).map(|it| i32::from_ne_bytes([it[0], it[1], it[2], it[3]]));
    members(faults::take_deferred()).chain(queued).collect()
}
