//! Gives a program exactly the descriptors that its plan lists, in any permutation.

use super::steps::Reporter;
use crate::boundary::{borrow, checked};
use crate::calls::descriptors::copy_descriptor;
use crate::open_descriptors;
use crate::words::Words;
use rustix::fd::IntoRawFd;
use rustix::io::{FdFlags, Result, fcntl_dupfd_cloexec, fcntl_setfd};
use std::sync::OnceLock;

pub struct DescriptorTable {
    /// Pairs of target and source.
    placements: Vec<(i32, i32)>,
    /// What is open, listed before the fork, where `close_range` is not to be had.
    listed: Option<Vec<i32>>,
}

/// Marking rather than closing keeps the report pipe, and keeps a process whose exec in place fails whole.
fn mark_close_on_exec_from(first: u32) -> Result<()> {
    // SAFETY: the call takes plain numbers and closes nothing.
    checked(unsafe { libc::syscall(libc::SYS_close_range, first, u32::MAX, libc::CLOSE_RANGE_CLOEXEC) }).map(drop)
}

/// A close-on-exec copy at the lowest free number.
pub fn move_aside(descriptor: i32) -> Result<i32> {
    Ok(fcntl_dupfd_cloexec(borrow(descriptor)?, 0)?.into_raw_fd())
}

impl DescriptorTable {
    pub fn parse(words: &mut Words) -> Result<Self> {
        static HAS_CLOSE_RANGE: OnceLock<bool> = OnceLock::new();
        let has_close_range = *HAS_CLOSE_RANGE.get_or_init(|| mark_close_on_exec_from(u32::MAX).is_ok());
        let placements = words.list(|words| Ok((words.number()?, words.number()?)))?;
        Ok(Self { placements, listed: (!has_close_range).then(open_descriptors::inheritable) })
    }

    pub fn apply(&mut self, reporter: &mut Reporter) -> Result<()> {
        match &self.listed {
            None => mark_close_on_exec_from(0)?,
            Some(listed) => listed.iter().try_for_each(|&open| fcntl_setfd(borrow(open)?, FdFlags::CLOEXEC))?,
        }
        let mut pending = self.placements.as_mut_slice();
        while let Some((&mut (target, source), later)) = pending.split_first_mut() {
            reporter.vacate(target)?;
            if source != target && later.iter().any(|&(_, needed)| needed == target) {
                let moved = move_aside(target)?;
                later.iter_mut().filter(|(_, needed)| *needed == target).for_each(|(_, needed)| *needed = moved);
            }
            copy_descriptor(source, target)?;
            pending = later;
        }
        Ok(())
    }
}
