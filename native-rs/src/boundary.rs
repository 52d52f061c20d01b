//! The two types that cross to TypeScript everywhere: lossless strings and results.

use napi::bindgen_prelude::{FromNapiValue, ToNapiValue};
use napi::{check_status, sys};
use rustix::fd::{BorrowedFd, IntoRawFd, OwnedFd};
use rustix::io::{Errno, Result};

/// Any bytes. TypeScript sees a Latin-1 string, which the engine stores byte for byte.
pub struct Bytes(pub Vec<u8>);

impl std::ops::Deref for Bytes {
    type Target = [u8];
    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl From<&[u8]> for Bytes {
    fn from(bytes: &[u8]) -> Self {
        Self(bytes.to_vec())
    }
}

impl FromNapiValue for Bytes {
    unsafe fn from_napi_value(env: sys::napi_env, value: sys::napi_value) -> napi::Result<Self> {
        let mut length = 0;
        // SAFETY: the caller vouches for `env` and `value`; a null buffer asks for the length only.
        check_status!(unsafe { sys::napi_get_value_string_latin1(env, value, std::ptr::null_mut(), 0, &mut length) })?;
        let mut bytes = vec![0u8; length + 1];
        // SAFETY: the buffer has the stated size, which leaves room for the terminator.
        check_status!(unsafe {
            sys::napi_get_value_string_latin1(env, value, bytes.as_mut_ptr().cast(), bytes.len(), &mut length)
        })?;
        bytes.truncate(length);
        Ok(Self(bytes))
    }
}

impl ToNapiValue for Bytes {
    unsafe fn to_napi_value(env: sys::napi_env, bytes: Self) -> napi::Result<sys::napi_value> {
        let mut value = std::ptr::null_mut();
        // SAFETY: the caller vouches for `env`, and the engine copies exactly the bytes that we own.
        check_status!(unsafe {
            sys::napi_create_string_latin1(env, bytes.as_ptr().cast(), bytes.len() as _, &mut value)
        })?;
        Ok(value)
    }
}

/// A value, or a negated errno. Failures are everyday answers here, and throwing one is slow.
pub struct Outcome<T>(pub Result<T>);

impl<T> From<Result<T>> for Outcome<T> {
    fn from(result: Result<T>) -> Self {
        Self(result)
    }
}

impl<T: ToNapiValue> ToNapiValue for Outcome<T> {
    unsafe fn to_napi_value(env: sys::napi_env, outcome: Self) -> napi::Result<sys::napi_value> {
        // SAFETY: the caller vouches for `env`.
        unsafe {
            match outcome.0 {
                Ok(value) => T::to_napi_value(env, value),
                Err(errno) => i32::to_napi_value(env, -errno.raw_os_error()),
            }
        }
    }
}

/// Runs a few calls that may each fail.
pub(crate) fn attempt<T>(calls: impl FnOnce() -> Result<T>) -> Outcome<T> {
    Outcome(calls())
}

/// Lends a descriptor that TypeScript owns to one system call.
pub(crate) fn borrow(descriptor: i32) -> Result<BorrowedFd<'static>> {
    if descriptor < 0 {
        return Err(Errno::BADF);
    }
    // SAFETY: the number is not negative, and its owner, our only JavaScript thread, waits for this call.
    Ok(unsafe { BorrowedFd::borrow_raw(descriptor) })
}

/// Makes TypeScript the owner of a new descriptor.
pub(crate) fn hand_over(descriptor: Result<OwnedFd>) -> Outcome<i32> {
    Outcome(descriptor.map(IntoRawFd::into_raw_fd))
}

/// Reads the C library's convention: -1, with the cause in `errno`.
pub(crate) fn checked(returned: impl Into<i64>) -> Result<i64> {
    match returned.into() {
        -1 => Err(Errno::from_io_error(&std::io::Error::last_os_error()).unwrap_or(Errno::IO)),
        value => Ok(value),
    }
}
