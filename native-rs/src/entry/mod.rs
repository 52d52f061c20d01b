//! `main`, which runs before the JavaScript runtime and starts it only when there is something to decide.

mod imports;
mod parking;
mod runtime;

use crate::boundary::borrow;
use crate::caller::{RECORD, Record, Strings};
use crate::faults;
use crate::handover::{self, Handover};
use crate::signal_state::{self, Disposition, SignalSet, members, only};
use rustix::fd::{AsRawFd, IntoRawFd};
use rustix::pipe::{PipeFlags, pipe_with};
use rustix::process;
use std::ffi::{CStr, c_char, c_int};
use std::sync::atomic::Ordering::Relaxed;

/// What a shell answers for a file that cannot be run.
const EXIT_REFUSED: c_int = 126;

fn runs_with_borrowed_privileges() -> bool {
    process::getuid() != process::geteuid() || process::getgid() != process::getegid()
}

/// We put our variable last, and qemu-user 7 reverses the environment.
fn find_handover(environment: Strings) -> Option<(&'static CStr, Handover)> {
    [environment.iter().last(), environment.iter().next()].into_iter().flatten().find_map(check_handover)
}

/// Our variable counts only if it names this very process, and a saved state that our own user made and that
/// nobody else can write. Otherwise it is just a variable of the caller's.
fn check_handover(variable: &'static CStr) -> Option<(&'static CStr, Handover)> {
    let handover = Handover::parse(variable).filter(|handover| handover.pid == process::getpid().as_raw_pid())?;
    let state = rustix::fs::fstat(borrow(handover.state).ok()?).ok()?;
    let is_nameless = state.st_nlink == 0 || state.st_mode & libc::S_IFMT == libc::S_IFIFO;
    (is_nameless && state.st_uid == process::geteuid().as_raw() && state.st_mode & 0o077 == 0)
        .then_some((variable, handover))
}

/// Plugs each closed one of 0 to 2, so that no file of ours lands there, and says which they were. The plug
/// is a pipe with no writer, which needs no /dev, and it is close-on-exec, so that a daemon finds the gap again.
fn plug_closed_streams() -> u8 {
    let mut closed = 0;
    for stream in (0..3).filter(|&stream| borrow(stream).and_then(rustix::io::fcntl_getfd).is_err()) {
        closed |= 1 << stream;
        if let Some((reader, _)) = pipe_with(PipeFlags::CLOEXEC).ok().filter(|(reader, _)| reader.as_raw_fd() == stream)
        {
            let _ = reader.into_raw_fd();
        }
    }
    closed
}

fn ignored_signals() -> SignalSet {
    members(signal_state::ALL).filter(|&signal| Disposition::of(signal).is_ignore()).map(only).sum()
}

/// Leaves all other signals blocked, so that the runtime's threads inherit that and never take one.
fn take_over_signals() {
    // A failed write is an errno to us, and an ignored SIGCHLD would make the kernel reap our children.
    Disposition::IGNORE.apply(libc::SIGPIPE);
    Disposition::IGNORE.apply(libc::SIGXFSZ);
    if Disposition::of(libc::SIGCHLD).is_ignore() {
        Disposition::DEFAULT.apply(libc::SIGCHLD);
    }
    members(faults::FATAL).for_each(|signal| faults::install(signal, faults::on_fatal_signal));
    signal_state::replace_mask(!faults::FATAL);
}

fn accept(handover: Handover) {
    let name = handover.name.to_le_bytes();
    if let Ok(name) = CStr::from_bytes_until_nul(&name) {
        let _ = rustix::thread::set_name(name);
    }
    handover::EXECUTABLE.store(handover.executable, Relaxed);
    handover::LAST_SPAWNED.store(handover.last_spawned, Relaxed);
    // A pipe can be read only once.
    if borrow(handover.state).and_then(rustix::fs::tell).is_ok() {
        handover::STATE.store(handover.state, Relaxed);
    }
    handover::prepare_environment();
    let _ = handover::RECEIVED.set(handover);
}

#[cfg_attr(not(test), unsafe(no_mangle))]
#[cfg_attr(test, allow(dead_code))]
extern "C" fn main(_count: c_int, arguments: *const *const c_char, environment: *const *const c_char) -> c_int {
    let blocked = signal_state::replace_mask(signal_state::ALL);
    if runs_with_borrowed_privileges() {
        let _ =
            borrow(2).and_then(|stderr| rustix::io::write(stderr, b"daemonbox: refusing to run setuid or setgid\n"));
        return EXIT_REFUSED;
    }

    let (arguments, environment) = (Strings(arguments), Strings(environment));
    let closed_streams = plug_closed_streams();
    let resumed = find_handover(environment);
    let _ = RECORD.set(match resumed {
        None => Record {
            arguments,
            environment,
            handover_variable: None,
            blocked,
            ignored: ignored_signals(),
            closed_streams,
        },
        Some((variable, Handover { blocked, ignored, closed_streams, .. })) => {
            Record { arguments, environment, handover_variable: Some(variable), blocked, ignored, closed_streams }
        }
    });
    if let Some((_, handover)) = resumed {
        accept(handover);
    }
    take_over_signals();
    if let Some((_, handover)) = resumed {
        parking::pause_after_fault(&handover);
        parking::follow_orders(handover.orders);
    }
    runtime::start(environment)
}
