//! What TypeScript cannot do: system calls, the code between fork and exec, and the entry point.
//! This crate holds mechanism only. Every decision is made in TypeScript and arrives as data.

pub mod boundary;
pub mod caller;
pub mod calls;
#[cfg(feature = "entry")]
mod entry;
pub mod faults;
pub mod handover;
pub mod launch;
mod open_descriptors;
mod signal_state;
mod tally;
mod words;
