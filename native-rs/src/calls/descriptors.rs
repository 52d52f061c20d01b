//! Calls that take or make a descriptor.

use super::time::time_until;
use crate::boundary::{Bytes, Outcome, attempt, borrow, checked, hand_over};
use napi_derive::napi;
use rustix::buffer::spare_capacity;
use rustix::event::{self, PollFd, PollFlags};
use rustix::fd::IntoRawFd;
use rustix::fs::{self, FlockOperation, MemfdFlags, Mode, OFlags};
use rustix::io::{self, Errno, FdFlags, Result};
use rustix::pipe::{PipeFlags, pipe_with};

/// close(2)
#[napi]
pub fn close(descriptor: i32) {
    // SAFETY: TypeScript owns the descriptor and gives it up here.
    unsafe { libc::close(descriptor) };
}

/// read(2): empty at the end of input.
#[napi]
pub fn read(descriptor: i32, limit: u32) -> Outcome<Bytes> {
    let mut buffer = Vec::with_capacity(limit.max(1) as usize);
    attempt(|| io::read(borrow(descriptor)?, spare_capacity(&mut buffer))).0.map(|_| Bytes(buffer)).into()
}

/// pread(2)
#[napi]
pub fn read_at(descriptor: i32, limit: u32, offset: f64) -> Outcome<Bytes> {
    let mut buffer = Vec::with_capacity(limit.max(1) as usize);
    let outcome = attempt(|| io::pread(borrow(descriptor)?, spare_capacity(&mut buffer), offset as u64));
    outcome.0.map(|_| Bytes(buffer)).into()
}

/// write(2): how many bytes were taken.
#[napi]
pub fn write(descriptor: i32, data: Bytes) -> Outcome<u32> {
    attempt(|| Ok(io::write(borrow(descriptor)?, &data)? as u32))
}

/// ftruncate(2)
#[napi]
pub fn truncate(descriptor: i32, size: f64) -> Outcome<()> {
    attempt(|| fs::ftruncate(borrow(descriptor)?, size as u64))
}

/// fchmod(2)
#[napi]
pub fn change_descriptor_mode(descriptor: i32, mode: u32) -> Outcome<()> {
    attempt(|| fs::fchmod(borrow(descriptor)?, Mode::from_bits_truncate(mode)))
}

/// fchown(2)
#[napi]
pub fn change_descriptor_owner(descriptor: i32, uid: u32, gid: u32) -> Outcome<()> {
    let (owner, group) = (fs::Uid::from_raw_unchecked(uid), fs::Gid::from_raw_unchecked(gid));
    attempt(|| fs::fchown(borrow(descriptor)?, Some(owner), Some(group)))
}

/// flock(2), exclusive and without waiting: EAGAIN if another holds it.
#[napi]
pub fn try_lock(descriptor: i32) -> Outcome<()> {
    attempt(|| fs::flock(borrow(descriptor)?, FlockOperation::NonBlockingLockExclusive))
}

/// pipe(2): the read end, then the write end.
#[napi(ts_return_type = "Outcome<[number, number]>")]
pub fn pipe() -> Outcome<Vec<i32>> {
    pipe_with(PipeFlags::CLOEXEC).map(|(reader, writer)| vec![reader.into_raw_fd(), writer.into_raw_fd()]).into()
}

/// memfd_create(2)
#[napi]
pub fn memory_file(name: Bytes) -> Outcome<i32> {
    // The kernel's mode is 0777, and the entry point accepts no saved state that others could write.
    let file = fs::memfd_create(&*name, MemfdFlags::CLOEXEC);
    hand_over(file.and_then(|file| fs::fchmod(&file, fs::Mode::RUSR | fs::Mode::WUSR).map(|()| file)))
}

/// A copy at the lowest free number from `minimum`.
#[napi]
pub fn duplicate(descriptor: i32, minimum: i32) -> Outcome<i32> {
    hand_over(borrow(descriptor).and_then(|descriptor| io::fcntl_dupfd_cloexec(descriptor, minimum)))
}

pub(crate) fn copy_descriptor(source: i32, target: i32) -> Result<()> {
    if source == target {
        return io::fcntl_setfd(borrow(source)?, FdFlags::empty());
    }
    // SAFETY: whoever names `target` owns it, and means to replace what it holds.
    checked(unsafe { libc::dup3(source, target, 0) }).map(drop)
}

/// dup2(2). As ever with that call, `target` is then open across an exec.
#[napi]
pub fn duplicate_to(source: i32, target: i32) -> Outcome<()> {
    copy_descriptor(source, target).into()
}

/// Whether a descriptor stays open across an exec, and so across resuming.
#[napi]
pub fn set_inheritable(descriptor: i32, inheritable: bool) -> Outcome<()> {
    attempt(|| io::fcntl_setfd(borrow(descriptor)?, if inheritable { FdFlags::empty() } else { FdFlags::CLOEXEC }))
}

/// The descriptors that an exec would pass on. In a fresh process, those that the caller gave us.
#[napi]
pub fn inheritable_descriptors() -> Vec<i32> {
    crate::open_descriptors::inheritable()
}

/// What F_GETFL says of an open file.
#[napi(object, object_from_js = false)]
pub struct DescriptorFlags {
    /// Open for reading.
    pub read: bool,
    /// Open for writing.
    pub write: bool,
    /// `O_APPEND`
    pub append: bool,
    /// `O_NONBLOCK`
    pub non_blocking: bool,
}

/// F_GETFL
#[napi]
pub fn descriptor_flags(descriptor: i32) -> Outcome<DescriptorFlags> {
    attempt(|| {
        let flags = fs::fcntl_getfl(borrow(descriptor)?)?;
        Ok(DescriptorFlags {
            read: flags & OFlags::RWMODE != OFlags::WRONLY,
            write: flags & OFlags::RWMODE != OFlags::RDONLY,
            append: flags.contains(OFlags::APPEND),
            non_blocking: flags.contains(OFlags::NONBLOCK),
        })
    })
}

/// Sets `O_NONBLOCK`, for every process that shares the open file.
#[napi]
pub fn set_non_blocking(descriptor: i32, non_blocking: bool) -> Outcome<()> {
    attempt(|| {
        let mut flags = fs::fcntl_getfl(borrow(descriptor)?)?;
        flags.set(OFlags::NONBLOCK, non_blocking);
        fs::fcntl_setfl(borrow(descriptor)?, flags)
    })
}

/// FIONREAD: how many bytes wait in a pipe or socket.
#[napi]
pub fn bytes_waiting(descriptor: i32) -> Outcome<f64> {
    attempt(|| Ok(io::ioctl_fionread(borrow(descriptor)?)? as f64))
}

/// isatty(3)
#[napi]
pub fn is_terminal(descriptor: i32) -> bool {
    borrow(descriptor).is_ok_and(rustix::termios::isatty)
}

/// Waits for pairs of descriptor and events. An interrupted wait reports that nothing is ready.
pub(crate) fn wait_for(watched: &[i32], deadline: Option<f64>) -> Result<Vec<i32>> {
    let entry =
        |pair: &[i32]| Ok(PollFd::from_borrowed_fd(borrow(pair[0])?, PollFlags::from_bits_truncate(pair[1] as _)));
    let mut entries = watched.chunks_exact(2).map(entry).collect::<Result<Vec<_>>>()?;
    match event::poll(&mut entries, deadline.map(time_until).as_ref()) {
        Ok(_) | Err(Errno::INTR) => {}
        Err(errno) => return Err(errno),
    }
    let ready = watched.iter().step_by(2).zip(&entries).filter(|(_, entry)| !entry.revents().is_empty());
    Ok(ready.flat_map(|(&descriptor, entry)| [descriptor, entry.revents().bits().into()]).collect())
}

/// poll(2) until a time on the monotonic clock. It takes, and for those ready returns, a flat list of
/// descriptor and events. It may return early with nothing ready.
#[napi]
pub fn poll(watched: Vec<i32>, deadline: Option<f64>) -> Outcome<Vec<i32>> {
    wait_for(&watched, deadline).into()
}
