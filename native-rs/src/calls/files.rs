//! Calls that take a path.

use crate::boundary::{Bytes, Outcome, attempt, borrow, hand_over};
use napi_derive::napi;
use rustix::fs::{self, Access, CWD, Dir, FileType, Gid, Mode, OFlags, Stat, Uid};
use rustix::io::{Errno, Result};
use std::os::unix::ffi::{OsStrExt, OsStringExt};

/// The parts of `struct stat` that we use.
#[napi(object, object_from_js = false)]
pub struct FileStatus {
    /// Device and inode: equal for the same file. Text, since an inode can pass 2^53.
    pub identity: String,
    /// Type and permission bits.
    pub mode: u32,
    /// The owner.
    pub uid: u32,
    /// The group.
    pub gid: u32,
    /// In bytes.
    pub size: f64,
    /// How many names it has.
    pub links: f64,
}

impl From<Stat> for FileStatus {
    fn from(stat: Stat) -> Self {
        Self {
            identity: format!("{}:{}", stat.st_dev, stat.st_ino),
            mode: stat.st_mode,
            uid: stat.st_uid,
            gid: stat.st_gid,
            size: stat.st_size as f64,
            links: stat.st_nlink as f64,
        }
    }
}

/// `O_*` flags by letter, since their values differ between architectures.
pub(crate) fn open_flags(letters: &[u8]) -> Result<OFlags> {
    let access = match (letters.contains(&b'r'), letters.contains(&b'w')) {
        (true, true) => OFlags::RDWR,
        (false, true) => OFlags::WRONLY,
        (_, false) => OFlags::RDONLY,
    };
    letters.iter().try_fold(access | OFlags::CLOEXEC | OFlags::NOCTTY, |flags, letter| match letter {
        b'r' | b'w' => Ok(flags),
        b'a' => Ok(flags | OFlags::APPEND),
        b'c' => Ok(flags | OFlags::CREATE),
        b'x' => Ok(flags | OFlags::EXCL),
        b't' => Ok(flags | OFlags::TRUNC),
        b'n' => Ok(flags | OFlags::NONBLOCK),
        b'l' => Ok(flags | OFlags::NOFOLLOW),
        b'd' => Ok(flags | OFlags::DIRECTORY),
        b'p' => Ok(flags | OFlags::PATH),
        _ => Err(Errno::INVAL),
    })
}

/// open(2), never taking a controlling terminal. `flags` are letters: see `Open` in core.
#[napi]
pub fn open(path: Bytes, flags: Bytes, mode: u32) -> Outcome<i32> {
    hand_over(open_flags(&flags).and_then(|flags| fs::open(&*path, flags, Mode::from_bits_truncate(mode))))
}

fn read_whole(path: &[u8], limit: u32) -> Result<Bytes> {
    let file = fs::open(path, open_flags(b"rn")?, Mode::empty())?;
    let mut content = Vec::new();
    loop {
        content.reserve(4096);
        if rustix::io::read(&file, rustix::buffer::spare_capacity(&mut content))? == 0 {
            return Ok(Bytes(content));
        }
        if content.len() > limit as usize {
            return Err(Errno::FBIG);
        }
    }
}

/// A whole file, or EFBIG past `limit` bytes. It never waits for a FIFO.
#[napi]
pub fn read_file(path: Bytes, limit: u32) -> Outcome<Bytes> {
    read_whole(&path, limit).into()
}

/// `readFile` for many paths in one crossing.
#[napi]
pub fn read_files(paths: Vec<Bytes>, limit: u32) -> Vec<Outcome<Bytes>> {
    paths.iter().map(|path| read_whole(path, limit).into()).collect()
}

/// readlink(2)
#[napi]
pub fn read_link(path: Bytes) -> Outcome<Bytes> {
    fs::readlink(&*path, Vec::new()).map(|target| Bytes(target.into_bytes())).into()
}

/// `readLink` for many paths in one crossing.
#[napi]
pub fn read_links(paths: Vec<Bytes>) -> Vec<Outcome<Bytes>> {
    paths.into_iter().map(read_link).collect()
}

pub(crate) fn names_in(path: &[u8]) -> Result<Vec<Bytes>> {
    let entries = Dir::new(fs::open(path, open_flags(b"rd")?, Mode::empty())?)?;
    let names = entries.map(|entry| entry.map(|entry| Bytes::from(entry.file_name().to_bytes())));
    names.filter(|name| !matches!(name.as_deref(), Ok(b"." | b".."))).collect()
}

/// The names in a directory, unsorted, without `.` and `..`.
#[napi]
pub fn list_directory(path: Bytes) -> Outcome<Vec<Bytes>> {
    names_in(&path).into()
}

/// stat(2)
#[napi]
pub fn stat(path: Bytes) -> Outcome<FileStatus> {
    fs::stat(&*path).map(FileStatus::from).into()
}

/// lstat(2)
#[napi]
pub fn stat_link(path: Bytes) -> Outcome<FileStatus> {
    fs::lstat(&*path).map(FileStatus::from).into()
}

/// fstat(2)
#[napi]
pub fn stat_descriptor(descriptor: i32) -> Outcome<FileStatus> {
    attempt(|| Ok(fs::fstat(borrow(descriptor)?)?.into()))
}

/// access(2): 4 is read, 2 write, 1 execute.
#[napi]
pub fn access(path: Bytes, mode: u32) -> Outcome<()> {
    fs::access(&*path, Access::from_bits_truncate(mode)).into()
}

/// realpath(3)
#[napi]
pub fn real_path(path: Bytes) -> Outcome<Bytes> {
    let resolved = std::fs::canonicalize(std::ffi::OsStr::from_bytes(&path));
    attempt(|| match resolved {
        Ok(path) => Ok(Bytes(path.into_os_string().into_vec())),
        Err(error) => Err(Errno::from_io_error(&error).unwrap_or(Errno::INVAL)),
    })
}

/// unlink(2)
#[napi]
pub fn unlink(path: Bytes) -> Outcome<()> {
    fs::unlink(&*path).into()
}

/// rename(2)
#[napi]
pub fn rename(from: Bytes, to: Bytes) -> Outcome<()> {
    fs::rename(&*from, &*to).into()
}

/// symlink(2)
#[napi]
pub fn symlink(target: Bytes, path: Bytes) -> Outcome<()> {
    fs::symlink(&*target, &*path).into()
}

/// mkdir(2)
#[napi]
pub fn make_directory(path: Bytes, mode: u32) -> Outcome<()> {
    fs::mkdir(&*path, Mode::from_bits_truncate(mode)).into()
}

/// rmdir(2)
#[napi]
pub fn remove_directory(path: Bytes) -> Outcome<()> {
    fs::rmdir(&*path).into()
}

/// mkfifo(3)
#[napi]
pub fn make_fifo(path: Bytes, mode: u32) -> Outcome<()> {
    fs::mknodat(CWD, &*path, FileType::Fifo, Mode::from_bits_truncate(mode), 0).into()
}

/// chmod(2)
#[napi]
pub fn change_mode(path: Bytes, mode: u32) -> Outcome<()> {
    fs::chmod(&*path, Mode::from_bits_truncate(mode)).into()
}

/// lchown(2)
#[napi]
pub fn change_owner(path: Bytes, uid: u32, gid: u32) -> Outcome<()> {
    let (owner, group) = (Uid::from_raw_unchecked(uid), Gid::from_raw_unchecked(gid));
    fs::chownat(CWD, &*path, Some(owner), Some(group), fs::AtFlags::SYMLINK_NOFOLLOW).into()
}

/// chdir(2)
#[napi]
pub fn change_directory(path: Bytes) -> Outcome<()> {
    rustix::process::chdir(&*path).into()
}

/// getcwd(2)
#[napi]
pub fn current_directory() -> Outcome<Bytes> {
    rustix::process::getcwd(Vec::new()).map(|path| Bytes(path.into_bytes())).into()
}

/// umask(2): returns the mask before.
#[napi]
pub fn set_umask(mask: u32) -> u32 {
    rustix::process::umask(Mode::from_bits_truncate(mask)).bits()
}
