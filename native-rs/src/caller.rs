//! What our caller gave us, recorded before the runtime exists. A daemon inherits this, never the runtime's state.

use crate::boundary::Bytes;
use crate::signal_state::{SignalSet, members};
use napi_derive::napi;
use std::ffi::{CStr, c_char};
use std::sync::OnceLock;

/// A null-terminated array of C strings that the kernel put on the first stack, where it stays unchanged.
#[derive(Clone, Copy)]
pub(crate) struct Strings(pub *const *const c_char);

// SAFETY: the strings are never written to or freed.
unsafe impl Send for Strings {}
// SAFETY: as above.
unsafe impl Sync for Strings {}

impl Strings {
    pub fn iter(self) -> impl Iterator<Item = &'static CStr> {
        // SAFETY: `take_while` stops at the terminator, before which every entry is a C string.
        (0..).map(move |index| unsafe { *self.0.add(index) }).take_while(|entry| !entry.is_null()).map(|entry| {
            // SAFETY: see above.
            unsafe { CStr::from_ptr(entry) }
        })
    }
}

pub(crate) struct Record {
    pub arguments: Strings,
    pub environment: Strings,
    /// Our own variable at the end of `environment`, when this process was resumed.
    pub handover_variable: Option<&'static CStr>,
    pub blocked: SignalSet,
    pub ignored: SignalSet,
    /// Which of descriptors 0 to 2 were closed, a bit each.
    pub closed_streams: u8,
}

impl Record {
    pub fn callers_environment(&self) -> impl Iterator<Item = &'static CStr> {
        self.environment.iter().filter(|entry| Some(*entry) != self.handover_variable)
    }
}

pub(crate) static RECORD: OnceLock<Record> = OnceLock::new();

/// What the caller gave us. It stays the same across resuming.
#[napi(object, object_from_js = false)]
#[derive(Default)]
pub struct CallerRecord {
    /// With argv[0].
    pub words: Vec<Bytes>,
    /// As given: in order, with any repeats and entries that lack `=`.
    pub environment: Vec<Bytes>,
    /// The signal mask.
    pub blocked_signals: Vec<i32>,
    /// Signals set to be ignored.
    pub ignored_signals: Vec<i32>,
    /// Those of 0 to 2 that were closed. Until an exec, they read as empty and refuse writes.
    pub closed_streams: Vec<i32>,
}

/// The record. It is empty in the addon, which has no entry point.
#[napi]
pub fn caller_record() -> CallerRecord {
    let Some(record) = RECORD.get() else { return CallerRecord::default() };
    CallerRecord {
        words: record.arguments.iter().map(|word| word.to_bytes().into()).collect(),
        environment: record.callers_environment().map(|entry| entry.to_bytes().into()).collect(),
        blocked_signals: members(record.blocked).collect(),
        ignored_signals: members(record.ignored).collect(),
        closed_streams: (0..3).filter(|stream| record.closed_streams & (1 << stream) != 0).collect(),
    }
}
