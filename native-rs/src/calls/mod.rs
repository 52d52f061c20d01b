//! System calls for TypeScript, each as thin as it can be. Every new descriptor is close-on-exec.

pub mod descriptors;
pub mod files;
pub mod processes;
pub mod signals;
pub mod sockets;
pub mod time;
