//! The runtime's imports that are bound to us instead of the C library. The link binds an import `name` to
//! `runtime_import_name` wherever that exists.
//!
//! Some stand in for the dynamic loader. The rest keep the runtime from changing anything that a daemon
//! would inherit, and from reading the caller's environment.

use super::runtime::ENVIRONMENT;
use crate::faults;
use libc::{c_char, c_int, c_long, c_ulong, c_void, dl_phdr_info, siginfo_t};
use napi::sys::{napi_env, napi_value};
use std::ffi::CStr;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The one name that `process.dlopen` finds. Core's `system/native.ts` asks for it.
const ADDON_NAME: &[u8] = b"daemonbox.node";
static ADDON_HANDLE: u8 = 0;

unsafe extern "C" {
    fn napi_register_module_v1(env: napi_env, exports: napi_value) -> napi_value;
    static bun_program_headers: libc::Elf64_Phdr;
    static bun_program_header_count: u16;
}

fn fail_with(errno: c_int) -> c_int {
    // SAFETY: the pointer is to this thread's `errno`.
    unsafe { *libc::__errno_location() = errno };
    -1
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

/// Our code always leaves through `exit` in `calls`, so any way out that the runtime takes is a fault.
#[unsafe(export_name = "runtime_ended")]
extern "C" fn runtime_ended() -> ! {
    faults::recover(libc::SIGABRT)
}

/// For the imports that the link refuses outright: starting programs, the network, account lookups.
#[unsafe(export_name = "runtime_refused")]
extern "C" fn refused() -> c_long {
    fail_with(libc::ENOSYS).into()
}

/// For the imports that have nothing to do or to tell in a static file.
#[unsafe(export_name = "runtime_ignored")]
extern "C" fn ignored() -> usize {
    0
}

#[unsafe(export_name = "runtime_import_dlopen")]
unsafe extern "C" fn dlopen(path: *const c_char, _flags: c_int) -> *const u8 {
    // SAFETY: a path that is not null is a C string.
    let is_addon = !path.is_null() && unsafe { CStr::from_ptr(path) }.to_bytes().ends_with(ADDON_NAME);
    if is_addon { &raw const ADDON_HANDLE } else { std::ptr::null() }
}

extern "C" fn register_addon(env: napi_env, exports: napi_value) -> napi_value {
    faults::RUNTIME_STARTED.store(true, Relaxed);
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

#[unsafe(export_name = "runtime_import_getenv")]
unsafe extern "C" fn getenv(name: *const c_char) -> *const c_char {
    // SAFETY: the name is a C string.
    let name = unsafe { CStr::from_ptr(name) }.to_bytes();
    let mut values = ENVIRONMENT.iter().filter_map(|entry| entry.to_bytes().strip_prefix(name)?.strip_prefix(b"="));
    values.next().map_or(std::ptr::null(), |value| value.as_ptr().cast())
}

static COLLECTOR_HANDLER: AtomicUsize = AtomicUsize::new(0);

/// The collector's handler trusts that only the collector sends its signal.
extern "C" fn on_collector_signal(signal: c_int, info: *mut siginfo_t, context: *mut c_void) {
    // SAFETY: `info` comes from the kernel, and the address was stored before this handler was installed.
    unsafe {
        if !faults::sent_by_another(info) {
            std::mem::transmute::<usize, faults::Handler>(COLLECTOR_HANDLER.load(Relaxed))(signal, info, context);
        }
    }
}

/// Lets through the engine's handlers only: the collector's, and those by which compiled code catches its own
/// bad accesses, which pass anything else on to ours. The one-shot crash reporter and all else is dropped.
unsafe extern "C" fn sigaction(signal: c_int, new: *const libc::sigaction, old: *mut libc::sigaction) -> c_int {
    // SAFETY: each pointer is null or to a `sigaction`, as in the function that this stands in for.
    unsafe {
        let handler =
            new.as_ref().filter(|new| new.sa_flags & (libc::SA_SIGINFO | libc::SA_RESETHAND) == libc::SA_SIGINFO);
        match (signal, handler) {
            (libc::SIGSEGV | libc::SIGBUS, Some(action)) => libc::sigaction(signal, action, old),
            (faults::COLLECTOR_SIGNAL, Some(action)) => {
                COLLECTOR_HANDLER.store(action.sa_sigaction, Relaxed);
                libc::sigaction(
                    signal,
                    &libc::sigaction { sa_sigaction: on_collector_signal as *const () as usize, ..*action },
                    old,
                )
            }
            // The engine wants its signal unclaimed, even if our caller ignored it.
            (faults::COLLECTOR_SIGNAL, None) if !old.is_null() => {
                *old = std::mem::zeroed();
                0
            }
            _ => libc::sigaction(signal, null_mut(), old),
        }
    }
}

extern "C" fn signal(_signal: c_int, _handler: libc::sighandler_t) -> libc::sighandler_t {
    libc::SIG_DFL
}

/// The runtime would mark every inherited descriptor close-on-exec.
#[unsafe(export_name = "runtime_import_syscall")]
unsafe extern "C" fn syscall(number: c_long, a: usize, b: usize, c: usize, d: usize, e: usize, f: usize) -> c_long {
    // SAFETY: the runtime's own call, passed on unchanged.
    if number == libc::SYS_close_range { 0 } else { unsafe { libc::syscall(number, a, b, c, d, e, f) } }
}

/// Several settings, such as the refusal of writable code, would reach a daemon. Only threads' names are kept.
#[unsafe(export_name = "runtime_import_prctl")]
unsafe extern "C" fn prctl(option: c_int, argument: c_ulong) -> c_int {
    let names_a_helper = option == libc::PR_SET_NAME && rustix::thread::gettid() != rustix::process::getpid();
    // SAFETY: the runtime's own call, passed on unchanged.
    if names_a_helper { unsafe { libc::prctl(option, argument) } } else { fail_with(libc::EINVAL) }
}

/// The runtime's messages are crash reports and stack traces, which are not for users.
#[unsafe(export_name = "runtime_import_write")]
unsafe extern "C" fn write(descriptor: c_int, data: *const c_void, length: usize) -> isize {
    // SAFETY: the runtime's own call, passed on unchanged.
    if descriptor <= 2 { length as isize } else { unsafe { libc::write(descriptor, data, length) } }
}

/// The C library of the runtime's day took a version first; ours has the plain calls only.
macro_rules! versioned_stat {
    ($($import:literal => $name:ident = $call:ident($($argument:ident: $type:ty),*);)*) => {$(
        #[unsafe(export_name = concat!("runtime_import_", $import))]
        unsafe extern "C" fn $name(_version: c_int, $($argument: $type),*) -> c_int {
            // SAFETY: the runtime's own call, passed on less the version.
            unsafe { libc::$call($($argument),*) }
        }
    )*};
}

versioned_stat! {
    "__xstat" => stat = stat(path: *const c_char, status: *mut libc::stat);
    "__xstat64" => stat64 = stat(path: *const c_char, status: *mut libc::stat);
    "__lxstat" => lstat = lstat(path: *const c_char, status: *mut libc::stat);
    "__lxstat64" => lstat64 = lstat(path: *const c_char, status: *mut libc::stat);
    "__fxstat" => fstat = fstat(descriptor: c_int, status: *mut libc::stat);
    "__fxstat64" => fstat64 = fstat(descriptor: c_int, status: *mut libc::stat);
    "__fxstatat" => fstatat = fstatat(directory: c_int, path: *const c_char, status: *mut libc::stat, flags: c_int);
}
