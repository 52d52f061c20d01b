//! The runtime gives up if the kernel has no random bytes for it, as early in a boot or before Linux 3.17.
//! It only seeds its hash tables and addresses with them, so those that came with the exec will do.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

static WORDS_DRAWN: AtomicU64 = AtomicU64::new(0);

pub fn fill_from_exec_seed(buffer: &mut [u8]) {
    // SAFETY: the kernel always supplies this entry, as 16 bytes on the first stack.
    let seed = unsafe { *(libc::getauxval(libc::AT_RANDOM) as *const [u8; 16]) };
    for chunk in buffer.chunks_mut(size_of::<u64>()) {
        let mut hasher = DefaultHasher::new();
        (seed, WORDS_DRAWN.fetch_add(1, Relaxed)).hash(&mut hasher);
        chunk.copy_from_slice(&hasher.finish().to_ne_bytes()[..chunk.len()]);
    }
}
