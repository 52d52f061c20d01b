//! The code between fork and exec. The runtime's threads may have held any lock at the fork, so nothing
//! here allocates.

use super::descriptors::move_aside;
use super::plan::{Action, Plan, Program, Target};
use super::{birth, privileges};
use crate::boundary::{borrow, checked};
use crate::calls::descriptors::copy_descriptor;
use crate::handover;
use crate::signal_state::{self, Disposition, only};
use rustix::fd::{AsFd, IntoRawFd};
use rustix::fs::{self, Mode, OFlags};
use rustix::io::{self, Errno, Result};
use rustix::process;
use std::ffi::CStr;
use std::io::Write;

/// What a child tells its parent, as three integers: this, a step or pid, and an errno.
#[repr(i32)]
pub enum Report {
    Failure,
    Warning,
    Detached,
}

/// The write end of the pipe to the parent, which the exec closes.
pub struct Reporter(pub i32);

impl Reporter {
    pub fn none() -> Self {
        Self(-1)
    }

    pub fn send(&self, report: Report, subject: i32, errno: i32) {
        let record = [report as i32, subject, errno].map(i32::to_ne_bytes);
        let _ = borrow(self.0).and_then(|pipe| io::write(pipe, record.as_flattened()));
    }

    /// Gets out of the way of a descriptor that the program is to have.
    pub fn vacate(&mut self, target: i32) -> Result<()> {
        if self.0 == target {
            self.0 = move_aside(target)?;
        }
        Ok(())
    }
}

fn write_whole(file: impl AsFd, mut bytes: &[u8]) -> Result<()> {
    while !bytes.is_empty() {
        bytes = &bytes[io::write(&file, bytes)?..];
    }
    Ok(())
}

fn write_pid(file: impl AsFd) -> Result<()> {
    let mut line = std::io::Cursor::new([0u8; 16]);
    writeln!(line, "{}", process::getpid().as_raw_pid()).map_err(|_| Errno::OVERFLOW)?;
    write_whole(file, &line.get_ref()[..line.position() as usize])
}

/// Forks again, so that the program is nobody's child and leads no session.
fn detach(reporter: &Reporter) -> Result<()> {
    // SAFETY: this is a plain fork, without the C library's handlers, of a process with one thread.
    let pid = checked(unsafe { libc::syscall(libc::SYS_clone, libc::SIGCHLD, 0usize, 0usize, 0usize, 0usize) })?;
    if pid != 0 {
        reporter.send(Report::Detached, pid as i32, 0);
        // SAFETY: this process has nothing to clean up, and leaves any memory that it shares as it is.
        unsafe { libc::_exit(0) }
    }
    Ok(())
}

/// The open never waits, so that a FIFO cannot hang us; the program then gets an ordinary blocking file.
fn open_onto(path: &CStr, flags: OFlags, mode: Mode, targets: &[i32], reporter: &mut Reporter) -> Result<()> {
    let mut file = fs::open(path, flags | OFlags::NONBLOCK, mode)?.into_raw_fd();
    if flags & OFlags::RWMODE == OFlags::RDONLY
        && fs::FileType::from_raw_mode(fs::fstat(borrow(file)?)?.st_mode) == fs::FileType::Fifo
    {
        // Until a writer comes, a FIFO opened this way reads as ended. Holding both ends makes reads wait.
        file = fs::open(path, flags | OFlags::RDWR, mode).map_or(file, IntoRawFd::into_raw_fd);
    }
    fs::fcntl_setfl(borrow(file)?, flags)?;
    targets.iter().try_for_each(|&target| reporter.vacate(target).and_then(|()| copy_descriptor(file, target)))
}

fn set_limit(resource: u32, soft: Option<u64>, hard: Option<u64>) -> Result<()> {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the pointer is to a live `rlimit`.
    checked(unsafe { libc::getrlimit(resource, &mut limit) })?;
    limit = libc::rlimit { rlim_cur: soft.unwrap_or(limit.rlim_cur), rlim_max: hard.unwrap_or(limit.rlim_max) };
    // SAFETY: as above.
    checked(unsafe { libc::setrlimit(resource, &limit) }).map(drop)
}

fn perform(action: &mut Action, reporter: &mut Reporter) -> Result<()> {
    const WRITE: OFlags = OFlags::WRONLY.union(OFlags::CLOEXEC).union(OFlags::NOCTTY).union(OFlags::NONBLOCK);
    match action {
        Action::NewSession => process::setsid().map(drop),
        Action::NewGroup => process::setpgid(None, None),
        Action::TakeTerminal(terminal) => rustix::termios::tcsetpgrp(borrow(*terminal)?, process::getpid()),
        Action::Detach => detach(reporter),
        Action::AdoptOrphans => process::set_child_subreaper(Some(process::getpid())),
        Action::Umask(mask) => {
            process::umask(*mask);
            Ok(())
        }
        Action::Nice(value) => process::setpriority_process(None, *value),
        Action::Scheduler { policy, priority } => {
            // SAFETY: the kernel's `sched_param` is one integer.
            checked(unsafe { libc::syscall(libc::SYS_sched_setscheduler, 0, *policy, &raw const *priority) }).map(drop)
        }
        // SAFETY: the call takes plain numbers; 1 and 0 mean this process.
        Action::IoPriority(value) => checked(unsafe { libc::syscall(libc::SYS_ioprio_set, 1, 0, *value) }).map(drop),
        Action::Limit { resource, soft, hard } => set_limit(*resource, *soft, *hard),
        Action::WriteFile { path, text } => write_whole(fs::open(*path, WRITE, Mode::empty())?, text.to_bytes()),
        Action::WritePid(file) => write_pid(borrow(*file)?),
        Action::WritePidfile { path, mode } => {
            write_pid(fs::open(*path, WRITE | OFlags::CREATE | OFlags::TRUNC | OFlags::NOFOLLOW, *mode)?)
        }
        Action::RecordBirth { path, parent } => birth::record(path, *parent),
        Action::Chroot(path) => process::chdir(*path).and_then(|()| process::chroot(c".")),
        Action::Chdir(path) => process::chdir(*path),
        Action::Groups(groups) => privileges::set_groups(groups),
        Action::Gid(gid) => privileges::set_gid(*gid),
        Action::Uid { uid, keep_capabilities } => privileges::set_uid(*uid, *keep_capabilities),
        Action::Capabilities { inheritable, ambient, dropped } => {
            privileges::set_capabilities(*inheritable, *ambient, *dropped)
        }
        Action::SecureBits(bits) => privileges::set_secure_bits(*bits),
        Action::NoNewPrivileges => rustix::thread::set_no_new_privs(true),
        Action::Descriptors(table) => table.apply(reporter),
        Action::Open { path, flags, mode, targets } => open_onto(path, *flags, *mode, targets, reporter),
    }
}

fn execute(program: &mut Program) -> Errno {
    for signal in 1..=64 {
        if program.ignored & only(signal) != 0 { Disposition::IGNORE } else { Disposition::DEFAULT }.apply(signal);
    }
    signal_state::replace_mask(program.blocked);

    let environment = program.environment.as_ptr();
    let exec = |path: &CStr, arguments: &[_]| {
        // SAFETY: both arrays are null-terminated lists of C strings, which live in the plan.
        checked(unsafe { libc::execve(path.as_ptr(), arguments.as_ptr(), environment) }).err().unwrap_or(Errno::IO)
    };
    let mut verdict = Errno::NOENT;
    for path in &program.candidates {
        match exec(path, &program.arguments[1..]) {
            Errno::NOEXEC if program.shell_fallback && program.arguments.len() > 2 => {
                program.arguments[1] = path.as_ptr();
                return exec(c"/bin/sh", &program.arguments);
            }
            // A search goes on past these, and a refusal says more than an absence.
            errno @ (Errno::NOENT | Errno::NOTDIR | Errno::ACCESS) if verdict != Errno::ACCESS => verdict = errno,
            Errno::NOENT | Errno::NOTDIR | Errno::ACCESS => {}
            errno => return errno,
        }
    }
    verdict
}

/// Runs with all signals blocked, and returns only the step that failed.
pub fn carry_out(plan: &mut Plan, reporter: &mut Reporter) -> (i32, Errno) {
    for (index, step) in (0..).zip(&mut plan.steps) {
        match perform(&mut step.action, reporter) {
            Ok(()) => {}
            Err(errno) if step.optional => reporter.send(Report::Warning, index, errno.raw_os_error()),
            Err(errno) => return (index, errno),
        }
    }
    let errno = match &mut plan.target {
        Target::Program(program) => execute(program),
        Target::Resume { state, orders } => handover::resume_in_child(*state, *orders),
    };
    (plan.steps.len() as i32, errno)
}
