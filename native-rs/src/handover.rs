//! Resuming: executing our own file again, with the same pid, children, descriptors and pending signals.
//! One environment variable tells the new image where its saved state is. The exec is safe in a signal handler.

use crate::boundary::{Outcome, attempt, checked};
use crate::caller::RECORD;
use crate::faults;
use crate::signal_state::{self, SignalSet};
use napi_derive::napi;
use rustix::fd::IntoRawFd;
use rustix::fs::{self, Mode, OFlags};
use rustix::io::{Errno, Result};
use std::ffi::{CStr, c_char};
use std::io::{Cursor, Write};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicI32, AtomicPtr, Ordering::Relaxed};

pub(crate) const VARIABLE: &str = "DAEMONBOX_RESUME=";

/// The variable's value: these fields in order, in hexadecimal, each followed by a colon. An older release
/// writes what a newer one reads during an upgrade, so fields are only ever added at the end.
#[derive(Clone, Copy, Default)]
pub(crate) struct Handover {
    pub pid: i32,
    pub state: i32,
    pub executable: i32,
    /// What to do before starting the runtime, or -1.
    pub orders: i32,
    pub blocked: SignalSet,
    pub ignored: SignalSet,
    pub closed_streams: u8,
    /// The process's name, which an exec replaces.
    pub name: u128,
    pub last_spawned: i32,
    /// The signal of the fault that caused this resumption, or 0.
    pub fault: i32,
    /// How many faults have come in quick succession, and the time of the last, in milliseconds.
    pub fault_count: u32,
    pub fault_time: u64,
}

impl Handover {
    fn write(&self, buffer: &mut [u8]) -> std::io::Result<()> {
        let Self { pid, state, executable, orders, blocked, ignored, closed_streams, name, .. } = self;
        let Self { last_spawned, fault, fault_count, fault_time, .. } = self;
        let mut text = Cursor::new(buffer);
        write!(
            text,
            "{VARIABLE}{pid:x}:{state:x}:{executable:x}:{orders:x}:{blocked:x}:{ignored:x}:{closed_streams:x}:"
        )?;
        write!(text, "{name:x}:{last_spawned:x}:{fault:x}:{fault_count:x}:{fault_time:x}:\0")
    }

    #[cfg(feature = "entry")]
    pub fn parse(variable: &CStr) -> Option<Self> {
        let mut fields = variable.to_str().ok()?.strip_prefix(VARIABLE)?.split(':');
        let mut next = || u128::from_str_radix(fields.next()?, 16).ok();
        Some(Self {
            pid: next()? as _,
            state: next()? as _,
            executable: next()? as _,
            orders: next()? as _,
            blocked: next()? as _,
            ignored: next()? as _,
            closed_streams: next()? as _,
            name: next()?,
            last_spawned: next()? as _,
            fault: next()? as _,
            fault_count: next()? as _,
            fault_time: next()? as _,
        })
    }
}

/// What this image was handed, if it was resumed.
pub(crate) static RECEIVED: OnceLock<Handover> = OnceLock::new();
/// The child that was started before the runtime, on orders, and when.
pub(crate) static EARLY_LAUNCH: OnceLock<EarlyLaunch> = OnceLock::new();
pub(crate) static LAST_SPAWNED: AtomicI32 = AtomicI32::new(0);
/// The saved state that a fault resumes from, or -1.
pub(crate) static STATE: AtomicI32 = AtomicI32::new(-1);
pub(crate) static EXECUTABLE: AtomicI32 = AtomicI32::new(-1);

/// The environment for the next image, made ahead since a signal handler cannot allocate: the caller's
/// entries, a slot for our variable, and the terminator.
static NEXT_ENVIRONMENT: OnceLock<Vec<AtomicPtr<c_char>>> = OnceLock::new();

pub(crate) fn prepare_environment() {
    let Some(record) = RECORD.get() else { return };
    let entries = record.callers_environment().map(CStr::as_ptr).chain([std::ptr::null(); 2]);
    NEXT_ENVIRONMENT.get_or_init(|| entries.map(|entry| AtomicPtr::new(entry.cast_mut())).collect());
}

/// The handover for an ordinary resumption of this process.
pub(crate) fn next(state: i32, orders: i32) -> Result<Handover> {
    let record = RECORD.get().ok_or(Errno::NOSYS)?;
    let mut name = [0u8; 16];
    // SAFETY: the call writes at most 16 bytes.
    checked(unsafe { libc::prctl(libc::PR_GET_NAME, name.as_mut_ptr()) })?;
    let received = RECEIVED.get().copied().unwrap_or_default();
    Ok(Handover {
        pid: rustix::process::getpid().as_raw_pid(),
        state,
        executable: EXECUTABLE.load(Relaxed),
        orders,
        blocked: record.blocked,
        ignored: record.ignored,
        closed_streams: record.closed_streams,
        // A fault may be on one of the runtime's threads, which have names of their own.
        name: if received.name != 0 { received.name } else { u128::from_le_bytes(name) },
        last_spawned: LAST_SPAWNED.load(Relaxed),
        fault: 0,
        ..received
    })
}

/// Executes the next image. Signals must be blocked: it installs its own handlers before it lets any through.
pub(crate) fn execute(handover: &Handover) -> Errno {
    let (Some(record), Some(environment)) = (RECORD.get(), NEXT_ENVIRONMENT.get()) else { return Errno::NOSYS };
    let (mut variable, mut path) = ([0u8; 256], [0u8; 32]);
    if handover.write(&mut variable).and(write!(&mut path[..], "/proc/self/fd/{}", handover.executable)).is_err() {
        return Errno::OVERFLOW;
    }
    environment[environment.len() - 2].store(variable.as_mut_ptr().cast(), Relaxed);
    let (arguments, environment) = (record.arguments.0, environment.as_ptr().cast());
    // SAFETY: both arrays are null-terminated lists of C strings, as an `AtomicPtr` is laid out as a pointer.
    // The second call is for kernels and seccomp profiles that lack the first.
    let returned = unsafe {
        libc::syscall(
            libc::SYS_execveat,
            handover.executable,
            c"".as_ptr(),
            arguments,
            environment,
            libc::AT_EMPTY_PATH,
        );
        libc::execve(path.as_ptr().cast(), arguments, environment)
    };
    checked(returned).err().unwrap_or(Errno::IO)
}

pub(crate) fn resume_in_child(state: i32, orders: i32) -> Errno {
    next(state, orders).map_or_else(|errno| errno, |handover| execute(&Handover { last_spawned: 0, ..handover }))
}

/// A descriptor of our own file, which keeps it within reach if it is later deleted or replaced. Without
/// /proc it is found by the path that we were started by, so ask before changing directory.
#[napi]
pub fn own_executable() -> Outcome<i32> {
    attempt(|| {
        if EXECUTABLE.load(Relaxed) < 0 {
            // SAFETY: the kernel always supplies this entry, as a C string on the first stack.
            let started_as = unsafe { CStr::from_ptr(libc::getauxval(libc::AT_EXECFN) as *const c_char) };
            let open = |path: &CStr| fs::open(path, OFlags::PATH | OFlags::CLOEXEC, Mode::empty());
            EXECUTABLE.store(open(c"/proc/self/exe").or_else(|_| open(started_as))?.into_raw_fd(), Relaxed);
        }
        prepare_environment();
        Ok(EXECUTABLE.load(Relaxed))
    })
}

/// From now on a fault resumes from this saved state; with null, it ends the process. The state and
/// `ownExecutable` must be inheritable.
#[napi]
pub fn resume_faults_from(state: Option<i32>) {
    STATE.store(state.unwrap_or(-1), Relaxed);
}

/// Resumes into `executable`, and so returns only a failure. With `orders`, the new image waits as they say
/// before it starts the runtime. All three must be inheritable.
#[napi]
pub fn resume(executable: i32, state: i32, orders: Option<i32>) -> i32 {
    let mask = signal_state::replace_mask(signal_state::ALL);
    faults::requeue_deferred();
    let failure =
        next(state, orders.unwrap_or(-1)).map_or_else(|it| it, |next| execute(&Handover { executable, ..next }));
    signal_state::replace_mask(mask);
    -failure.raw_os_error()
}

/// A launch that the entry point carried out on orders.
#[napi(object, object_from_js = false)]
#[derive(Clone, Copy)]
pub struct EarlyLaunch {
    /// The new child, whose program is executing. Absent if the launch failed.
    pub pid: Option<i32>,
    /// The wait(2) status of the child whose end set it off, which has been reaped.
    pub ended_status: Option<i32>,
    /// When the orders were found to apply.
    pub time: f64,
}

/// How this image came to run.
#[napi(object, object_from_js = false)]
pub struct Resumption {
    /// The saved state: a memfd, or a pipe.
    pub state: i32,
    /// The signal of the fault that led here, or 0. An uncaught error counts as SIGABRT.
    pub fault: i32,
    /// The last child that an earlier image made, or 0. After a fault, the saved state may not know of it.
    pub last_spawned: i32,
    /// Present if a child was launched before the runtime started.
    pub early_launch: Option<EarlyLaunch>,
}

/// Null in a fresh process.
#[napi]
pub fn resumption() -> Option<Resumption> {
    RECEIVED.get().map(|handover| Resumption {
        state: handover.state,
        fault: handover.fault,
        last_spawned: handover.last_spawned,
        early_launch: EARLY_LAUNCH.get().copied(),
    })
}
