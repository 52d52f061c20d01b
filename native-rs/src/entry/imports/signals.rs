//! Keeps signals ours. The runtime reaches `sigaction` and `signal` through `dlsym`.

use crate::{faults, signal_state};
use libc::{c_int, c_void, siginfo_t};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

static COLLECTOR_HANDLER: AtomicUsize = AtomicUsize::new(0);

/// The collector's handler trusts that only the collector sends its signal.
extern "C" fn on_collector_signal(signal: c_int, info: *mut siginfo_t, context: *mut c_void) {
    // SAFETY: `info` comes from the kernel, and the address was stored before this handler was installed.
    unsafe {
        if !faults::sent_by_another(info) {
            std::mem::transmute::<usize, faults::Handler>(COLLECTOR_HANDLER.load(Relaxed))(signal, info, context);
        }
    }
}

/// Lets through the engine's handlers only: the collector's, and those by which compiled code catches its own
/// bad accesses, which pass anything else on to ours. The one-shot crash reporter and all else is dropped.
pub unsafe extern "C" fn sigaction(signal: c_int, new: *const libc::sigaction, old: *mut libc::sigaction) -> c_int {
    // SAFETY: each pointer is null or to a `sigaction`, as in the function that this stands in for.
    unsafe {
        let handler =
            new.as_ref().filter(|new| new.sa_flags & (libc::SA_SIGINFO | libc::SA_RESETHAND) == libc::SA_SIGINFO);
        match (signal, handler) {
            (libc::SIGSEGV | libc::SIGBUS, Some(action)) => libc::sigaction(signal, action, old),
            (faults::COLLECTOR_SIGNAL, Some(action)) => {
                COLLECTOR_HANDLER.store(action.sa_sigaction, Relaxed);
                libc::sigaction(
                    signal,
                    &libc::sigaction { sa_sigaction: on_collector_signal as *const () as usize, ..*action },
                    old,
                )
            }
            // The engine wants its signal unclaimed, even if our caller ignored it.
            (faults::COLLECTOR_SIGNAL, None) if !old.is_null() => {
                *old = std::mem::zeroed();
                0
            }
            _ => libc::sigaction(signal, null_mut(), old),
        }
    }
}

pub extern "C" fn signal(_signal: c_int, _handler: libc::sighandler_t) -> libc::sighandler_t {
    libc::SIG_DFL
}

/// The runtime is set up to need no second thread. Should it start one, that thread must never take a signal that
/// TypeScript holds for its queue, so it is born with them all blocked.
#[unsafe(export_name = "runtime_import_pthread_create")]
unsafe extern "C" fn pthread_create(
    thread: *mut libc::pthread_t,
    attributes: *const libc::pthread_attr_t,
    body: extern "C" fn(*mut c_void) -> *mut c_void,
    argument: *mut c_void,
) -> c_int {
    let mask = signal_state::replace_mask(!faults::NEVER_BLOCKED);
    // SAFETY: the runtime's own call, passed on unchanged.
    let result = unsafe { libc::pthread_create(thread, attributes, body, argument) };
    signal_state::replace_mask(mask);
    result
}
