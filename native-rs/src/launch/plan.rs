//! A launch plan, read from the words that core's `launch/encode.ts` writes. Everything that needs memory is
//! done here, before the fork.

use super::descriptors::DescriptorTable;
use crate::calls::files::open_flags;
use crate::signal_state::SignalSet;
use crate::words::Words;
use rustix::fs::{Mode, OFlags};
use rustix::io::{Errno, Result};
use rustix::process::{Pid, getpid};
use std::ffi::{CStr, c_char};

/// One change to the process. `Step` in core's `launch/plan.ts` says what each means.
pub enum Action<'a> {
    NewSession,
    NewGroup,
    TakeTerminal(i32),
    Detach,
    AdoptOrphans,
    Umask(Mode),
    Nice(i32),
    Scheduler { policy: i32, priority: i32 },
    IoPriority(i32),
    Limit { resource: u32, soft: Option<u64>, hard: Option<u64> },
    WriteFile { path: &'a CStr, text: &'a CStr },
    WritePid(i32),
    WritePidfile { path: &'a CStr, mode: Mode },
    RecordBirth { path: &'a CStr, parent: Pid },
    Chroot(&'a CStr),
    Chdir(&'a CStr),
    Groups(Vec<u32>),
    Gid(u32),
    Uid { uid: u32, keep_capabilities: bool },
    Capabilities { inheritable: u64, ambient: u64, dropped: u64 },
    SecureBits(u32),
    NoNewPrivileges,
    Descriptors(DescriptorTable),
    Open { path: &'a CStr, flags: OFlags, mode: Mode, targets: Vec<i32> },
}

pub struct Step<'a> {
    pub action: Action<'a>,
    /// A failure is only a warning.
    pub optional: bool,
}

pub struct Program<'a> {
    /// Tried in order, as a `PATH` search does.
    pub candidates: Vec<&'a CStr>,
    /// Run a file that the kernel cannot execute with `/bin/sh`, as execvp(3) does.
    pub shell_fallback: bool,
    /// A spare slot for the shell, the arguments, and the terminator.
    pub arguments: Vec<*const c_char>,
    pub environment: Vec<*const c_char>,
    pub blocked: SignalSet,
    pub ignored: SignalSet,
}

pub enum Target<'a> {
    Program(Program<'a>),
    /// Our own file, which resumes from `state`.
    Resume {
        state: i32,
        orders: i32,
    },
}

pub struct Plan<'a> {
    pub steps: Vec<Step<'a>>,
    pub target: Target<'a>,
}

fn mode(words: &mut Words) -> Result<Mode> {
    words.number().map(Mode::from_bits_truncate)
}

/// An empty word leaves the limit as it is.
fn limit(words: &mut Words) -> Option<u64> {
    words.number().ok()
}

fn action<'a>(words: &mut Words<'a>) -> Result<Action<'a>> {
    Ok(match words.text()?.to_bytes() {
        b"newSession" => Action::NewSession,
        b"newGroup" => Action::NewGroup,
        b"takeTerminal" => Action::TakeTerminal(words.number()?),
        b"detach" => Action::Detach,
        b"adoptOrphans" => Action::AdoptOrphans,
        b"umask" => Action::Umask(mode(words)?),
        b"nice" => Action::Nice(words.number()?),
        b"scheduler" => Action::Scheduler { policy: words.number()?, priority: words.number()? },
        b"ioPriority" => Action::IoPriority(words.number()?),
        b"limit" => Action::Limit { resource: words.number()?, soft: limit(words), hard: limit(words) },
        b"writeFile" => Action::WriteFile { path: words.text()?, text: words.text()? },
        b"writePid" => Action::WritePid(words.number()?),
        b"writePidfile" => Action::WritePidfile { path: words.text()?, mode: mode(words)? },
        b"recordBirth" => Action::RecordBirth { path: words.text()?, parent: getpid() },
        b"chroot" => Action::Chroot(words.text()?),
        b"chdir" => Action::Chdir(words.text()?),
        b"groups" => Action::Groups(words.list(Words::number)?),
        b"gid" => Action::Gid(words.number()?),
        b"uid" => Action::Uid { uid: words.number()?, keep_capabilities: words.number::<u8>()? != 0 },
        b"capabilities" => {
            Action::Capabilities { inheritable: words.bits()?, ambient: words.bits()?, dropped: words.bits()? }
        }
        b"secureBits" => Action::SecureBits(words.number()?),
        b"noNewPrivileges" => Action::NoNewPrivileges,
        b"descriptors" => Action::Descriptors(DescriptorTable::parse(words)?),
        b"open" => Action::Open {
            path: words.text()?,
            flags: open_flags(words.text()?.to_bytes())?,
            mode: mode(words)?,
            targets: words.list(Words::number)?,
        },
        _ => return Err(Errno::INVAL),
    })
}

fn pointers(words: &mut Words) -> Result<Vec<*const c_char>> {
    let mut pointers = words.list(|words| words.text().map(CStr::as_ptr))?;
    pointers.push(std::ptr::null());
    Ok(pointers)
}

fn target<'a>(words: &mut Words<'a>) -> Result<Target<'a>> {
    Ok(match words.text()?.to_bytes() {
        b"program" => Target::Program(Program {
            candidates: words.list(Words::text)?,
            shell_fallback: words.number::<u8>()? != 0,
            arguments: [vec![c"/bin/sh".as_ptr()], pointers(words)?].concat(),
            environment: pointers(words)?,
            blocked: words.bits()?,
            ignored: words.bits()?,
        }),
        b"resume" => Target::Resume { state: words.number()?, orders: words.number()? },
        _ => return Err(Errno::INVAL),
    })
}

impl<'a> Plan<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let mut words = Words(bytes);
        let steps = words.list(|words| Ok(Step { optional: words.number::<u8>()? != 0, action: action(words)? }))?;
        let target = target(&mut words)?;
        if words.is_empty() { Ok(Self { steps, target }) } else { Err(Errno::INVAL) }
    }

    /// Whether the child may run in our memory until its exec, which is much quicker than a fork. One that
    /// becomes another user must not, since that user could then reach our memory. Steps after a detach run in a copy.
    pub fn may_share_memory(&self) -> bool {
        let mut own_steps = self.steps.iter().take_while(|step| !matches!(step.action, Action::Detach));
        !own_steps.any(|step| matches!(step.action, Action::Uid { .. } | Action::Gid(_)))
    }
}
