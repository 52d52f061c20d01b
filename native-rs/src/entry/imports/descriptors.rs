//! The runtime holds no descriptor, so every number is the caller's or ours, and the whole limit is left to us.
//! It can open no file, and its event loop, which we never enter, gets numbers that no descriptor can have.

use libc::{c_int, c_void};

#[unsafe(export_name = "runtime_import_epoll_create1")]
extern "C" fn epoll_create1(_flags: c_int) -> c_int {
    c_int::MAX
}

#[unsafe(export_name = "runtime_import_eventfd")]
extern "C" fn eventfd(_count: u32, _flags: c_int) -> c_int {
    c_int::MAX - 1
}

/// What the runtime writes is a wake-up for its event loop, or a crash report or stack trace, which is not for users.
#[unsafe(export_name = "runtime_import_write")]
extern "C" fn write(_descriptor: c_int, _data: *const c_void, length: usize) -> usize {
    length
}
