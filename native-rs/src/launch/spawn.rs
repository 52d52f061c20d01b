//! The parent's side of a launch: make the child, then read its reports until the exec closes the pipe.

use super::plan::Plan;
use super::steps::{Report, Reporter, carry_out};
use super::{FailedStep, Launched};
use crate::boundary::checked;
use crate::calls::processes::positive;
use crate::handover::LAST_SPAWNED;
use crate::signal_state;
use rustix::fd::{AsRawFd, OwnedFd};
use rustix::io::{self, Errno, Result};
use rustix::pipe::{PipeFlags, pipe_with};
use rustix::process::{WaitOptions, waitpid};
use std::ffi::{c_int, c_void};

const CHILD_STACK_SIZE: usize = 64 * 1024;

struct Child<'plan> {
    plan: Plan<'plan>,
    reporter: Reporter,
}

extern "C" fn child_main(child: *mut c_void) -> c_int {
    // SAFETY: this is the `Child` from `fork`, whose owner is suspended or in another address space.
    let child = unsafe { &mut *child.cast::<Child>() };
    let (step, errno) = carry_out(&mut child.plan, &mut child.reporter);
    child.reporter.send(Report::Failure, step, errno.raw_os_error());
    127
}

fn fork(mut child: Child) -> Result<i32> {
    let sharing = if child.plan.may_share_memory() { libc::CLONE_VM | libc::CLONE_VFORK } else { 0 };
    // The kernel itself notes the pid, so that no fault of ours can fall between making a child and knowing of it.
    let flags = sharing | libc::CLONE_PARENT_SETTID | libc::SIGCHLD;
    let mut stack = Vec::<u128>::with_capacity(CHILD_STACK_SIZE / size_of::<u128>());
    let top = stack.spare_capacity_mut().as_mut_ptr_range().end;

    // A signal sent before the exec must wait for the program's dispositions, not meet our handlers.
    let mask = signal_state::replace_mask(signal_state::ALL);
    // SAFETY: the stack is aligned and unused. A child that shares our memory suspends us until it is done
    // with the stack and with `child`; any other has its own copies.
    let pid =
        checked(unsafe { libc::clone(child_main, top.cast(), flags, (&raw mut child).cast(), LAST_SPAWNED.as_ptr()) });
    signal_state::replace_mask(mask);
    pid.map(|pid| pid as i32)
}

fn read_reports(pipe: &OwnedFd, launched: &mut Launched) {
    let mut record = [[0u8; 4]; 3];
    while let Ok(12) = io::retry_on_intr(|| io::read(pipe, record.as_flattened_mut())) {
        let [report, subject, errno] = record.map(i32::from_ne_bytes);
        let step = || FailedStep::new(subject, Errno::from_raw_os_error(errno));
        match report {
            _ if report == Report::Detached as i32 => launched.pid = subject,
            _ if report == Report::Warning as i32 => launched.warnings.push(step()),
            _ => launched.failure = Some(step()),
        }
    }
}

fn reap(pid: i32) {
    let _ = io::retry_on_intr(|| waitpid(Some(positive(pid)?), WaitOptions::empty()));
}

fn try_spawn(plan: &[u8]) -> Result<Launched> {
    let plan = Plan::parse(plan)?;
    let (reader, writer) = pipe_with(PipeFlags::CLOEXEC)?;
    let child = fork(Child { plan, reporter: Reporter(writer.as_raw_fd()) })?;
    drop(writer);

    let mut launched = Launched { pid: child, ..Launched::default() };
    read_reports(&reader, &mut launched);
    if launched.pid != child {
        reap(child);
    }
    if launched.failure.is_some() {
        reap(launched.pid);
    }
    Ok(launched)
}

pub fn spawn_plan(plan: &[u8]) -> Launched {
    try_spawn(plan).unwrap_or_else(Launched::not_forked)
}
