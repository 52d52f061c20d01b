//! The kernel merges repeats of a signal while it is blocked, and starting the runtime takes milliseconds. So a
//! waking process takes delivery of the signals that TypeScript counts, and keeps a tally until that asks.
#![cfg_attr(not(feature = "entry"), allow(dead_code))]

use crate::faults;
use crate::signal_state::{self, SignalSet, members};
use libc::{SIGCHLD, c_int, c_void, siginfo_t};
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

static TALLIED: AtomicU64 = AtomicU64::new(0);
static COUNTS: [AtomicU32; 64] = [const { AtomicU32::new(0) }; 64];

extern "C" fn on_signal(signal: c_int, _info: *mut siginfo_t, _context: *mut c_void) {
    COUNTS[signal as usize - 1].fetch_add(1, Relaxed);
    // Every signal queue takes SIGCHLD, so this makes TypeScript look.
    signal_state::send_to_self(SIGCHLD);
}

/// It lasts until `hold_signals` blocks them again.
pub(crate) fn begin(signals: SignalSet) {
    TALLIED.store(signals, Relaxed);
    members(signals).for_each(|signal| faults::install(signal, on_signal));
}

/// Those that the runtime must start with unblocked.
pub(crate) fn signals() -> SignalSet {
    TALLIED.load(Relaxed)
}

/// One entry for each delivery since the last call.
pub(crate) fn take() -> impl Iterator<Item = c_int> {
    let count = |signal: c_int| COUNTS[signal as usize - 1].swap(0, Relaxed) as usize;
    members(signals()).flat_map(move |signal| std::iter::repeat_n(signal, count(signal)))
}
