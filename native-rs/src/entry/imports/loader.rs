//! Stands in for the dynamic loader. The only thing to be loaded is our own addon, which is linked in.

use super::runtime_ended;
use super::signals::{sigaction, signal};
use crate::faults;
use libc::{c_char, c_int, c_void, dl_phdr_info};
use napi::sys::{napi_env, napi_value};
use std::ffi::CStr;
use std::sync::atomic::Ordering::Relaxed;

/// The one name that `process.dlopen` finds. Core's `system/native.ts` asks for it.
const ADDON_NAME: &[u8] = b"daemonbox.node";
static ADDON_HANDLE: u8 = 0;

unsafe extern "C" {
    fn napi_register_module_v1(env: napi_env, exports: napi_value) -> napi_value;
    static bun_program_headers: libc::Elf64_Phdr;
    static bun_program_header_count: u16;
}

type Main = extern "C" fn(c_int, *const *const c_char, *const *const c_char) -> c_int;

/// The C library is running already, so only the runtime's constructors and `main` are left to call.
#[unsafe(export_name = "runtime_import___libc_start_main")]
extern "C" fn start_main(main: Main, count: c_int, arguments: *const *const c_char, constructors: Main) -> ! {
    let environment = arguments.wrapping_add(count as usize + 1);
    constructors(count, arguments, environment);
    main(count, arguments, environment);
    runtime_ended()
}

#[unsafe(export_name = "runtime_import_dlopen")]
unsafe extern "C" fn dlopen(path: *const c_char, _flags: c_int) -> *const u8 {
    // SAFETY: a path that is not null is a C string.
    let is_addon = !path.is_null() && unsafe { CStr::from_ptr(path) }.to_bytes().ends_with(ADDON_NAME);
    if is_addon { &raw const ADDON_HANDLE } else { std::ptr::null() }
}

extern "C" fn register_addon(env: napi_env, exports: napi_value) -> napi_value {
    faults::RUNTIME_IS_STARTING.store(false, Relaxed);
    // SAFETY: the runtime passes what Node-API promises to this function.
    unsafe { napi_register_module_v1(env, exports) }
}

/// The runtime wraps the signal functions, and looks the real ones up.
#[unsafe(export_name = "runtime_import_dlsym")]
unsafe extern "C" fn dlsym(_handle: *mut c_void, name: *const c_char) -> *const () {
    // SAFETY: the name is a C string.
    match unsafe { CStr::from_ptr(name) }.to_bytes() {
        b"napi_register_module_v1" => register_addon as _,
        b"sigaction" => sigaction as _,
        b"signal" => signal as _,
        b"sigprocmask" => libc::sigprocmask as _,
        b"pthread_sigmask" => libc::pthread_sigmask as _,
        b"quick_exit" => runtime_ended as _,
        _ => std::ptr::null(),
    }
}

#[unsafe(export_name = "runtime_import_dlerror")]
extern "C" fn dlerror() -> *const c_char {
    c"this executable is static".as_ptr()
}

/// Compiled code finds its build id through the runtime's own program headers.
#[unsafe(export_name = "runtime_import_dl_iterate_phdr")]
extern "C" fn iterate_headers(
    visit: extern "C" fn(*mut dl_phdr_info, usize, *mut c_void) -> c_int,
    data: *mut c_void,
) -> c_int {
    // SAFETY: all zeroes is a valid `dl_phdr_info`, and the link defines the count as a constant.
    let (mut info, count): (dl_phdr_info, _) = unsafe { (std::mem::zeroed(), bun_program_header_count) };
    (info.dlpi_name, info.dlpi_phdr, info.dlpi_phnum) = (c"".as_ptr(), &raw const bun_program_headers, count);
    visit(&mut info, size_of::<dl_phdr_info>(), data)
}
