//! The signal mask and dispositions, through raw calls: the C library hides signals 32 and 33.
//! All of it is safe in a signal handler and between fork and exec.

use libc::{SIG_DFL, SIG_IGN, SIG_SETMASK, SYS_rt_sigaction, SYS_rt_sigprocmask};

/// Signal N is bit N - 1, as in the kernel.
pub type SignalSet = u64;

pub const ALL: SignalSet = u64::MAX;

pub const fn only(signal: i32) -> SignalSet {
    1 << (signal - 1)
}

pub fn members(set: SignalSet) -> impl Iterator<Item = i32> {
    (1..=64).filter(move |&signal| set & only(signal) != 0)
}

pub fn set_of(signals: &[i32]) -> SignalSet {
    signals.iter().filter(|signal| (1..=64).contains(*signal)).fold(0, |set, &signal| set | only(signal))
}

/// Replaces this thread's mask and returns the one before.
pub fn replace_mask(mask: SignalSet) -> SignalSet {
    let mut previous: SignalSet = 0;
    // SAFETY: both pointers are to live sets of the stated size.
    unsafe { libc::syscall(SYS_rt_sigprocmask, SIG_SETMASK, &mask, &mut previous, size_of::<SignalSet>()) };
    previous
}

/// The kernel's `struct sigaction`: handler, flags, restorer, mask.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Disposition([usize; 4]);

impl Disposition {
    pub const DEFAULT: Self = Self([SIG_DFL, 0, 0, 0]);
    pub const IGNORE: Self = Self([SIG_IGN, 0, 0, 0]);

    pub fn of(signal: i32) -> Self {
        let mut current = Self::DEFAULT;
        // SAFETY: nothing is changed, and `current` has the kernel's layout.
        unsafe { libc::syscall(SYS_rt_sigaction, signal, 0usize, &mut current, size_of::<SignalSet>()) };
        current
    }

    pub fn apply(self, signal: i32) {
        // SAFETY: a `Disposition` is a constant or came from the kernel. KILL and STOP are just refused.
        unsafe { libc::syscall(SYS_rt_sigaction, signal, &self, 0usize, size_of::<SignalSet>()) };
    }

    #[cfg(feature = "entry")]
    pub fn is_ignore(self) -> bool {
        self.0[0] == SIG_IGN
    }
}

/// Sends a signal to our own process.
pub fn send_to_self(signal: i32) {
    // SAFETY: both calls take and return plain numbers.
    unsafe { libc::kill(libc::getpid(), signal) };
}
