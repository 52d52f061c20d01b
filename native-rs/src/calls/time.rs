//! Clocks, and the C library's texts.

use crate::boundary::Bytes;
use napi_derive::napi;
use rustix::time::{ClockId, Timespec, clock_gettime};
use std::ffi::CStr;

/// Milliseconds on `CLOCK_MONOTONIC`, with fractions. Every deadline is on this clock.
#[napi]
pub fn now() -> f64 {
    let time = clock_gettime(ClockId::Monotonic);
    time.tv_sec as f64 * 1e3 + time.tv_nsec as f64 / 1e6
}

pub(crate) fn time_until(deadline: f64) -> Timespec {
    let nanoseconds = ((deadline - now()) * 1e6).ceil().max(0.0) as i64;
    Timespec { tv_sec: nanoseconds / 1_000_000_000, tv_nsec: nanoseconds % 1_000_000_000 }
}

/// The wall clock in the caller's time zone, by a strftime(3) format. For showing only.
#[napi]
pub fn format_local_time(mut format: Bytes) -> Bytes {
    format.0.push(0);
    let seconds = clock_gettime(ClockId::Realtime).tv_sec;
    let mut text = [0u8; 128];
    // SAFETY: all zeroes is a valid `tm`, the format is terminated, and `text` has the stated size.
    let length = unsafe {
        let mut parts: libc::tm = std::mem::zeroed();
        libc::localtime_r(&seconds, &mut parts);
        libc::strftime(text.as_mut_ptr().cast(), text.len(), format.as_ptr().cast(), &parts)
    };
    text[..length].into()
}

/// strerror(3), for an errno of either sign.
#[napi]
pub fn describe_errno(errno: i32) -> Bytes {
    // SAFETY: `strerror` always returns a C string, which is copied before this thread can call it again.
    unsafe { CStr::from_ptr(libc::strerror(errno.saturating_abs())) }.to_bytes().into()
}
