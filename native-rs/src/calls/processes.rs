//! Calls about this process and others.

use crate::boundary::{Outcome, attempt, borrow, checked, hand_over};
use napi_derive::napi;
use rustix::io::{Errno, Result};
use rustix::mm::{MlockAllFlags, mlockall};
use rustix::process::{self, Pid, PidfdFlags, WaitOptions};

/// Zero and negative numbers would mean a whole group, or everybody.
pub(crate) fn positive(pid: i32) -> Result<Pid> {
    if pid > 0 { Pid::from_raw(pid) } else { None }.ok_or(Errno::SRCH)
}

/// Who we are.
#[napi(object, object_from_js = false)]
pub struct OwnIdentity {
    /// getpid(2)
    pub pid: i32,
    /// The real user id, which is also the effective one: we refuse to run otherwise.
    pub uid: u32,
    /// The real and effective group id.
    pub gid: u32,
}

/// Our pid and ids.
#[napi]
pub fn own_identity() -> OwnIdentity {
    OwnIdentity {
        pid: process::getpid().as_raw_pid(),
        uid: process::getuid().as_raw(),
        gid: process::getgid().as_raw(),
    }
}

/// getpgid(2). It is 0 for a group outside our pid namespace.
#[napi]
pub fn process_group_of(pid: i32) -> Outcome<i32> {
    // SAFETY: the call takes and returns plain numbers.
    attempt(|| Ok(checked(unsafe { libc::getpgid(positive(pid)?.as_raw_pid()) })? as i32))
}

/// getsid(2). It is 0 for a session outside our pid namespace.
#[napi]
pub fn session_of(pid: i32) -> Outcome<i32> {
    // SAFETY: the call takes and returns plain numbers.
    attempt(|| Ok(checked(unsafe { libc::getsid(positive(pid)?.as_raw_pid()) })? as i32))
}

/// kill(2), for one process only.
#[napi]
pub fn kill(pid: i32, signal: i32) -> Outcome<()> {
    // SAFETY: the call takes plain numbers.
    attempt(|| checked(unsafe { libc::kill(positive(pid)?.as_raw_pid(), signal) }).map(drop))
}

/// kill(2) for a process group. Group 1 is refused, since -1 means everybody.
#[napi]
pub fn kill_group(group: i32, signal: i32) -> Outcome<()> {
    if group <= 1 {
        return Outcome(Err(Errno::SRCH));
    }
    // SAFETY: the call takes plain numbers.
    checked(unsafe { libc::kill(-group, signal) }).map(drop).into()
}

/// Signals every other process of our pid namespace. Refused unless we are its init.
#[napi]
pub fn kill_namespace(signal: i32) -> Outcome<()> {
    if !process::getpid().is_init() {
        return Outcome(Err(Errno::PERM));
    }
    // SAFETY: the call takes plain numbers.
    checked(unsafe { libc::kill(-1, signal) }).map(drop).into()
}

/// pidfd_open(2)
#[napi]
pub fn pidfd_open(pid: i32) -> Outcome<i32> {
    hand_over(positive(pid).and_then(|pid| process::pidfd_open(pid, PidfdFlags::empty())))
}

/// pidfd_send_signal(2). Signal 0 probes.
#[napi]
pub fn pidfd_signal(pidfd: i32, signal: i32) -> Outcome<()> {
    // SAFETY: the call takes plain numbers, and no `siginfo`.
    checked(unsafe { libc::syscall(libc::SYS_pidfd_send_signal, pidfd, signal, 0usize, 0) }).map(drop).into()
}

/// A child's change of state.
#[napi(object, object_from_js = false)]
pub struct ChildStatus {
    /// Which child.
    pub pid: i32,
    /// As wait(2) encodes it.
    pub status: i32,
}

/// Reaps one ended child, the given one or any, without waiting: null while none has ended, and ECHILD if
/// there is no such child. With `stops`, a child that has stopped is reported too.
#[napi]
pub fn reap(pid: Option<i32>, stops: bool) -> Outcome<Option<ChildStatus>> {
    let options = WaitOptions::NOHANG | if stops { WaitOptions::UNTRACED } else { WaitOptions::empty() };
    attempt(|| {
        let found = match pid {
            Some(pid) => process::waitpid(Some(positive(pid)?), options)?,
            None => process::wait(options)?,
        };
        Ok(found.map(|(pid, status)| ChildStatus { pid: pid.as_raw_pid(), status: status.as_raw() }))
    })
}

/// Looks at a child without reaping it: its wait(2) status once it has ended.
pub(crate) fn peek_at(pid: i32) -> Result<Option<i32>> {
    let options = process::WaitIdOptions::EXITED | process::WaitIdOptions::NOHANG | process::WaitIdOptions::NOWAIT;
    let ended = process::waitid(process::WaitId::Pid(positive(pid)?), options)?;
    Ok(ended.and_then(|end| end.exit_status().map(|code| code << 8).or(end.terminating_signal())))
}

/// Whether `pid` is our child, running or not yet reaped.
#[napi]
pub fn is_child(pid: i32) -> bool {
    peek_at(pid).is_ok()
}

/// Makes orphaned descendants our children. It lasts across an exec.
#[napi]
pub fn set_subreaper(on: bool) -> Outcome<()> {
    process::set_child_subreaper(on.then(process::getpid)).into()
}

/// getpriority(2), as the kernel gives it: 20 less the nice value, so that it is never negative.
#[napi]
pub fn priority() -> Outcome<i32> {
    process::getpriority_process(None).map(|nice| 20 - nice).into()
}

/// mlockall(2), for pages as they are first touched: the runtime reserves gigabytes that it never uses.
#[napi]
pub fn lock_memory() -> Outcome<()> {
    mlockall(MlockAllFlags::CURRENT | MlockAllFlags::FUTURE | MlockAllFlags::ONFAULT).into()
}

/// tcgetpgrp(3)
#[napi]
pub fn terminal_group(descriptor: i32) -> Outcome<i32> {
    // SAFETY: the call takes and returns plain numbers.
    attempt(|| Ok(checked(unsafe { libc::tcgetpgrp(descriptor) })? as i32))
}

/// tcsetpgrp(3)
#[napi]
pub fn set_terminal_group(descriptor: i32, group: i32) -> Outcome<()> {
    attempt(|| rustix::termios::tcsetpgrp(borrow(descriptor)?, positive(group)?))
}

/// Ends the process at once, without the runtime's shutdown.
#[napi(ts_return_type = "never")]
pub fn exit(code: i32) {
    // SAFETY: nothing of ours is buffered.
    unsafe { libc::_exit(code) }
}
