//! Ids and capabilities. These are the kernel's per-thread calls: the C library's would try to signal
//! the runtime's threads, which a child does not have and which an exec ends anyway.

use crate::boundary::checked;
use rustix::io::{Errno, Result};
use rustix::thread::{self, CapabilitySet, Gid, Uid};

/// To the kernel, an id of -1 means "no change", which would leave a daemon running as root.
fn valid(id: u32) -> Result<u32> {
    if id == u32::MAX { Err(Errno::INVAL) } else { Ok(id) }
}

pub fn set_groups(groups: &[u32]) -> Result<()> {
    // SAFETY: the pointer and the count describe one live slice.
    checked(unsafe { libc::syscall(libc::SYS_setgroups, groups.len(), groups.as_ptr()) }).map(drop)
}

pub fn set_gid(gid: u32) -> Result<()> {
    let gid = Gid::from_raw(valid(gid)?);
    thread::set_thread_res_gid(gid, gid, gid)
}

pub fn set_uid(uid: u32, keep_capabilities: bool) -> Result<()> {
    let uid = Uid::from_raw(valid(uid)?);
    if keep_capabilities {
        thread::set_keep_capabilities(true)?;
    }
    thread::set_thread_res_uid(uid, uid, uid)
}

/// Runs `change` with the permitted capabilities in effect, as a change of user clears the effective set.
/// Later steps open files, so they must not inherit that power.
fn with_permitted(change: impl FnOnce() -> Result<()>) -> Result<()> {
    let before = thread::capabilities(None)?;
    thread::set_capabilities(None, thread::CapabilitySets { effective: before.permitted, ..before })?;
    change()?;
    thread::set_capabilities(
        None,
        thread::CapabilitySets { effective: before.effective, ..thread::capabilities(None)? },
    )
}

fn each(mask: u64) -> impl Iterator<Item = CapabilitySet> {
    (0..64).map(|bit| 1 << bit).filter(move |bit| mask & bit != 0).map(CapabilitySet::from_bits_retain)
}

pub fn set_capabilities(inheritable: u64, ambient: u64, dropped: u64) -> Result<()> {
    with_permitted(|| {
        let inheritable = CapabilitySet::from_bits_retain(inheritable);
        thread::set_capabilities(None, thread::CapabilitySets { inheritable, ..thread::capabilities(None)? })?;
        thread::clear_ambient_capability_set()?;
        each(ambient).try_for_each(|capability| thread::configure_capability_in_ambient_set(capability, true))?;
        each(dropped).try_for_each(thread::remove_capability_from_bounding_set)
    })
}

pub fn set_secure_bits(bits: u32) -> Result<()> {
    with_permitted(|| thread::set_capabilities_secure_bits(thread::CapabilitiesSecureBits::from_bits_retain(bits)))
}
