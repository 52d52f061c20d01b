//! Starts the linked-in runtime by doing for it what the kernel and the dynamic loader would have done.
//! docs/static-link.md tells the whole story.

use crate::caller::Strings;
use crate::faults;
use crate::signal_state;
use rustix::process::{Resource, getrlimit};
use std::ffi::{CStr, c_char, c_int};

/// The runtime's whole environment. The caller's never reaches it, so no variable can steer it.
pub const ENVIRONMENT: &[&CStr] = &[
    c"JSC_SIGNAL_FOR_GC=63",
    c"TZ=UTC",
    // Each of these spares a helper thread.
    c"WTF_numberOfProcessorCores=1",
    c"BUN_JSC_useConcurrentGC=0",
    c"BUN_JSC_useWarmUpMarkedBlocks=0",
    c"BUN_JSC_useBackgroundPrefaultForLargeBuffers=0",
    c"MIMALLOC_SCAVENGER=0",
    // Collect after each megabyte, not each eight: we keep little, so a collection is quick.
    c"BUN_JSC_largeHeapSize=1048576",
    // Otherwise what outlives one collection piles up, by 3 MB over 30,000 respawns.
    c"BUN_JSC_useGenerationalGC=0",
    // Reserve 2 GB of address space, not 39.
    c"BUN_JSC_markedBlockCageSizeInMB=2048",
    c"BUN_JSC_structureHeapSizeInKB=32768",
    c"MIMALLOC_ARENA_RESERVE=32M",
];
const _: () = assert!(faults::COLLECTOR_SIGNAL == 63);

/// A `COPY` relocation: the runtime keeps its own copy of a variable of the C library.
#[repr(C)]
struct Copied {
    to: *mut u8,
    from: *const u8,
    size: usize,
}

type Constructor = extern "C" fn(c_int, *const *const c_char, *const *const c_char);

// The generated assembly and the linker script define these.
unsafe extern "C" {
    fn bun_entry() -> !;
    static bun_copies_start: Copied;
    static bun_copies_end: Copied;
    static deferred_constructors_start: Constructor;
    static deferred_constructors_end: Constructor;
}

/// The source of the runtime's `environ`.
#[unsafe(export_name = "runtime_import_environ")]
static mut RUNTIME_ENVIRON: *const usize = std::ptr::null();

/// # Safety
/// The two must bound one array that the linker laid out.
unsafe fn between<T>(start: *const T, end: *const T) -> &'static [T] {
    // SAFETY: the caller vouches for the bounds.
    unsafe { std::slice::from_raw_parts(start, (end.addr() - start.addr()) / size_of::<T>()) }
}

/// The kernel's auxiliary vector, which follows the environment, up to and with its terminator.
fn auxiliary_vector(environment: Strings) -> impl Iterator<Item = usize> {
    // SAFETY: the ABI puts the vector right after the environment's terminator.
    let start = unsafe { environment.0.add(environment.iter().count() + 1) }.cast::<[usize; 2]>();
    // SAFETY: `take_while` stops at the entry of type 0, which ends the vector.
    let entries = (0..).map(move |index| unsafe { *start.add(index) });
    entries.take_while(|[kind, _]| *kind != 0).chain([[0, 0]]).flatten()
}

#[repr(C, align(16))]
struct FirstStack([usize; 160]);

/// # Safety
/// `stack` must be laid out as the kernel lays out a new process's, with nothing live below it.
unsafe fn jump_to_runtime(stack: *const FirstStack) -> ! {
    // SAFETY: this is the ABI's process entry: the stack pointer, and a register cleared to say "no loader".
    unsafe {
        #[cfg(target_arch = "x86_64")]
        std::arch::asm!("mov rsp, {}", "jmp {}", in(reg) stack, sym bun_entry, in("rdx") 0, options(noreturn));
        #[cfg(target_arch = "aarch64")]
        std::arch::asm!("mov sp, {}", "br {}", in(reg) stack, in(reg) bun_entry as *const (), in("x0") 0, options(noreturn));
    }
}

/// Below these limits the runtime cannot start, and would say so in a crash report that we cannot hold back.
fn has_room() -> bool {
    let allows = |resource, kilobytes: u64| getrlimit(resource).current.is_none_or(|limit| limit >= kilobytes * 1024);
    allows(Resource::Stack, 448) && allows(Resource::Data, 90_000)
}

// Not inlined, so that a parked process's stack does not hold this frame.
#[inline(never)]
pub fn start(callers_environment: Strings) -> ! {
    faults::RUNTIME_IS_STARTING.store(true, std::sync::atomic::Ordering::Relaxed);
    if !has_room() {
        faults::recover(libc::SIGABRT);
    }
    let arguments = [1, c"daemonbox".as_ptr() as usize, 0];
    let environment = ENVIRONMENT.iter().map(|entry| entry.as_ptr() as usize).chain([0]);
    let words = arguments.into_iter().chain(environment).chain(auxiliary_vector(callers_environment));
    let mut stack = FirstStack([0; 160]);
    // The last two words stay zero, and so end even a vector that is too long to fit.
    stack.0[..158].iter_mut().zip(words).for_each(|(slot, word)| *slot = word);

    // SAFETY: there is one thread so far. The link checked that each copy has the size of its source and lies
    // in the runtime's data. The constructors are napi-rs's, held back so that parking does not pay for them.
    unsafe {
        RUNTIME_ENVIRON = stack.0.as_ptr().add(arguments.len());
        for copy in between(&raw const bun_copies_start, &raw const bun_copies_end) {
            std::ptr::copy_nonoverlapping(copy.from, copy.to, copy.size);
        }
        for constructor in between(&raw const deferred_constructors_start, &raw const deferred_constructors_end) {
            constructor(0, std::ptr::null(), std::ptr::null());
        }
    }
    signal_state::replace_mask(!(faults::FATAL | crate::tally::signals()));
    // SAFETY: `stack` was laid out above, and this frame's other values are dead.
    unsafe { jump_to_runtime(&stack) }
}
