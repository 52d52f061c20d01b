//! Receiving signals as data, and the one call that needs a handler.

use crate::boundary::{Bytes, Outcome, attempt, borrow, checked};
use crate::caller::RECORD;
use crate::faults;
use crate::signal_state::{self, Disposition, members, only, set_of};
use napi_derive::napi;
use std::sync::atomic::Ordering::Relaxed;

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
    let signals: Vec<i32> = members(faults::take_deferred()).chain(crate::tally::take()).chain(queued).collect();
    faults::TERM_IS_UNSAVED.fetch_or(signals.contains(&libc::SIGTERM), Relaxed);
    signals
}

/// Says that the signals read so far are dealt with and saved. Until then, a fault makes a SIGTERM pending again.
#[napi]
pub fn settle_signals() {
    faults::TERM_IS_UNSAVED.store(false, Relaxed);
}

/// Sends SIGALRM at this interval, which is under a second. 0 stops it.
fn ring_every(milliseconds: u32) {
    let interval = libc::timeval { tv_sec: 0, tv_usec: (milliseconds.min(999) * 1000).into() };
    let timer = libc::itimerval { it_interval: interval, it_value: interval };
    // SAFETY: the pointer is to a live `itimerval`, and the old value is not asked for.
    unsafe { libc::syscall(libc::SYS_setitimer, libc::ITIMER_REAL, &timer, 0usize) };
}

/// write(2) to a descriptor that may block, given up with EINTR after `milliseconds`. It uses up any SIGALRM.
#[napi]
pub fn write_within(descriptor: i32, data: Bytes, milliseconds: u32) -> Outcome<u32> {
    extern "C" fn interrupt(_signal: libc::c_int) {}
    let disposition = Disposition::of(libc::SIGALRM);
    // SAFETY: all zeroes is a valid `sigaction`, without `SA_RESTART`, and the handler does nothing.
    unsafe {
        let action = libc::sigaction { sa_sigaction: interrupt as *const () as usize, ..std::mem::zeroed() };
        libc::sigaction(libc::SIGALRM, &action, std::ptr::null_mut());
    }
    let mask = signal_state::replace_mask(!(only(libc::SIGALRM) | faults::NEVER_BLOCKED));
    ring_every(milliseconds);
    let written = attempt(|| Ok(rustix::io::write(borrow(descriptor)?, &data)? as u32));
    ring_every(0);
    signal_state::replace_mask(mask);
    disposition.apply(libc::SIGALRM);
    written
}
