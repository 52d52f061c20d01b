//! Fatal signals. One that somebody sent waits for TypeScript, like any other signal. A true fault resumes
//! from the saved state if there is one, and otherwise ends the process with one line.
#![cfg_attr(not(feature = "entry"), allow(dead_code))]

use crate::calls::time::now;
use crate::handover::{self, Handover, STATE};
use crate::signal_state::{self, Disposition, SignalSet, members, only};
use libc::{SIGABRT, SIGBUS, SIGCHLD, SIGFPE, SIGILL, SIGSEGV, SIGSYS, SIGTRAP, c_int, c_void, siginfo_t};
use napi_derive::napi;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

pub(crate) const FATAL: SignalSet =
    only(SIGABRT) | only(SIGBUS) | only(SIGFPE) | only(SIGILL) | only(SIGSEGV) | only(SIGSYS) | only(SIGTRAP);

/// The collector interrupts threads with this, in place of its usual SIGPWR, which an init must be able to receive.
pub(crate) const COLLECTOR_SIGNAL: c_int = 63;

/// The kernel kills a process that faults with the signal blocked.
pub(crate) const NEVER_BLOCKED: SignalSet = FATAL | only(COLLECTOR_SIGNAL);

/// The `fault` of a handover when the runtime did not get as far as our code, for want of memory.
pub(crate) const FAILED_START: i32 = -1;

/// Faults further apart than this do not count as repeating.
const REPEAT_WINDOW_MILLISECONDS: u64 = 10_000;

/// `EX_OSERR` and `EX_SOFTWARE`, which none of the four tools uses for anything else.
const EXIT_FAILED_START: c_int = 71;
const EXIT_FAULT: c_int = 70;

/// From the jump to the runtime until it loads our addon.
pub(crate) static RUNTIME_IS_STARTING: AtomicBool = AtomicBool::new(false);
/// A SIGTERM has left the queue, and the saved state may not show it yet. Lost, it would leave a stop waiting for ever.
pub(crate) static TERM_IS_UNSAVED: AtomicBool = AtomicBool::new(false);
static DEFERRABLE: AtomicU64 = AtomicU64::new(FATAL);
static DEFERRED: AtomicU64 = AtomicU64::new(0);

pub(crate) fn take_deferred() -> SignalSet {
    DEFERRED.swap(0, Relaxed)
}

/// Makes the deferred signals pending again, so that an exec does not lose them.
pub(crate) fn requeue_deferred() {
    members(take_deferred()).for_each(signal_state::send_to_self);
}

pub(crate) fn defer_only(signals: SignalSet) {
    DEFERRABLE.store(signals, Relaxed);
    requeue_deferred();
}

/// Resumes from the saved state, or else exits.
pub(crate) fn recover(signal: c_int) -> ! {
    signal_state::replace_mask(signal_state::ALL);
    let starting = RUNTIME_IS_STARTING.load(Relaxed);
    let state = STATE.load(Relaxed);
    if let (0.., Ok(next)) = (state, handover::next(state, -1)) {
        let fault_time = now() as u64;
        let repeats = fault_time.saturating_sub(next.fault_time) < REPEAT_WINDOW_MILLISECONDS;
        let fault_count = if repeats { next.fault_count.saturating_add(1) } else { 1 };
        requeue_deferred();
        crate::tally::take().for_each(signal_state::send_to_self);
        if TERM_IS_UNSAVED.load(Relaxed) {
            signal_state::send_to_self(libc::SIGTERM);
        }
        let fault = if starting { FAILED_START } else { signal };
        handover::execute(&Handover { fault, fault_count, fault_time, ..next });
    }
    let (message, code): (&[u8], _) = match starting {
        false => (b"daemonbox: internal error; this is a bug, please report it\n", EXIT_FAULT),
        true => (b"daemonbox: cannot start: not enough memory, address space or stack\n", EXIT_FAILED_START),
    };
    // SAFETY: the pointer and length are those of one slice, and both calls are safe in a signal handler.
    unsafe {
        libc::write(2, message.as_ptr().cast(), message.len());
        libc::_exit(code)
    }
}

/// Whether a process other than ourselves sent the signal.
///
/// # Safety
/// `info` must be what the kernel passed to a handler.
pub(crate) unsafe fn sent_by_another(info: *const siginfo_t) -> bool {
    // SAFETY: a code of 0 or less means that a process sent it, and so that `si_pid` is filled in.
    unsafe { (*info).si_code <= 0 && (*info).si_pid() != libc::getpid() }
}

pub(crate) extern "C" fn on_fatal_signal(signal: c_int, info: *mut siginfo_t, _context: *mut c_void) {
    // SAFETY: `info` comes from the kernel. Our own `abort` uses `tgkill`, while `requeue_deferred` uses `kill`.
    if unsafe { !sent_by_another(info) && (*info).si_code != libc::SI_USER } {
        recover(signal);
    }
    if DEFERRABLE.load(Relaxed) & only(signal) != 0 {
        DEFERRED.fetch_or(only(signal), Relaxed);
        // Every signal queue takes SIGCHLD, so this ends a wait that has begun or is about to.
        signal_state::send_to_self(SIGCHLD);
    } else if crate::caller::RECORD.get().is_none_or(|caller| caller.ignored & only(signal) == 0) {
        Disposition::DEFAULT.apply(signal);
        signal_state::send_to_self(signal);
    }
}

pub(crate) type Handler = extern "C" fn(c_int, *mut siginfo_t, *mut c_void);

pub(crate) fn install(signal: c_int, handler: Handler) {
    // SAFETY: all zeroes is a valid `sigaction`, and the handler has the signature that `SA_SIGINFO` calls for.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = handler as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK | libc::SA_RESTART;
        libc::sigaction(signal, &action, std::ptr::null_mut());
    }
}

/// Treats an uncaught error as a fault: resumes from the saved state, or else exits with one line.
#[napi(ts_return_type = "never")]
pub fn fault() {
    recover(SIGABRT)
}
