//! The runtime's imports that are bound to us instead of the C library. The link binds an import `name` to
//! `runtime_import_name` wherever that exists.
//! packages/build/src/link/bindings.ts lists the imports that share one of the three general replacements here.

mod descriptors;
mod loader;
mod random;
mod signals;

use super::runtime::ENVIRONMENT;
use crate::faults;
use libc::{c_char, c_int, c_long, c_ulong};
use std::ffi::CStr;

fn fail_with(errno: c_int) -> c_int {
    // SAFETY: the pointer is to this thread's `errno`.
    unsafe { *libc::__errno_location() = errno };
    -1
}

/// Our code always leaves through `exit` in `calls`, so any way out that the runtime takes is a fault.
#[unsafe(export_name = "runtime_ended")]
extern "C" fn runtime_ended() -> ! {
    faults::recover(libc::SIGABRT)
}

/// For the imports that the link refuses outright: files, programs, the network, account lookups.
#[unsafe(export_name = "runtime_refused")]
extern "C" fn refused() -> c_long {
    fail_with(libc::ENOSYS).into()
}

/// For the imports that have nothing to do or to tell here.
#[unsafe(export_name = "runtime_ignored")]
extern "C" fn ignored() -> usize {
    0
}

#[unsafe(export_name = "runtime_import_getenv")]
unsafe extern "C" fn getenv(name: *const c_char) -> *const c_char {
    // SAFETY: the name is a C string.
    let name = unsafe { CStr::from_ptr(name) }.to_bytes();
    let mut values = ENVIRONMENT.iter().filter_map(|entry| entry.to_bytes().strip_prefix(name)?.strip_prefix(b"="));
    values.next().map_or(std::ptr::null(), |value| value.as_ptr().cast())
}

/// The runtime would not start in a directory that has been deleted, or whose path is very long.
#[unsafe(export_name = "runtime_import_getcwd")]
unsafe extern "C" fn getcwd(buffer: *mut c_char, size: usize) -> *mut c_char {
    if buffer.is_null() || size < 2 {
        fail_with(libc::ERANGE);
        return std::ptr::null_mut();
    }
    // SAFETY: the buffer has room for the slash and its terminator.
    unsafe { libc::strcpy(buffer, c"/".as_ptr()) }
}

/// The runtime would mark every inherited descriptor close-on-exec, and must never be short of random bytes.
#[unsafe(export_name = "runtime_import_syscall")]
unsafe extern "C" fn syscall(number: c_long, a: usize, b: usize, c: usize, d: usize, e: usize, f: usize) -> c_long {
    // SAFETY: the runtime's own call, passed on unchanged.
    let result = if number == libc::SYS_close_range { 0 } else { unsafe { libc::syscall(number, a, b, c, d, e, f) } };
    if number != libc::SYS_getrandom || result >= 0 {
        return result;
    }
    // SAFETY: these two arguments of the call are the runtime's buffer.
    random::fill_from_exec_seed(unsafe { std::slice::from_raw_parts_mut(a as *mut u8, b) });
    b as c_long
}

/// Several settings, such as the refusal of writable code, would reach a daemon. Only threads' names are kept.
#[unsafe(export_name = "runtime_import_prctl")]
unsafe extern "C" fn prctl(option: c_int, argument: c_ulong) -> c_int {
    let names_a_helper = option == libc::PR_SET_NAME && rustix::thread::gettid() != rustix::process::getpid();
    // SAFETY: the runtime's own call, passed on unchanged.
    if names_a_helper { unsafe { libc::prctl(option, argument) } } else { fail_with(libc::EINVAL) }
}
