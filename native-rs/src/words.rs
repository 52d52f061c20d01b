//! Reads the lists of NUL-terminated words in which TypeScript writes launch plans and waking orders.
//! They are plain bytes so that a parked process can read them with no runtime.

use rustix::io::{Errno, Result};
use std::ffi::CStr;
use std::str::FromStr;

pub struct Words<'a>(pub &'a [u8]);

impl<'a> Words<'a> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn text(&mut self) -> Result<&'a CStr> {
        let word = CStr::from_bytes_until_nul(self.0).map_err(|_| Errno::INVAL)?;
        self.0 = &self.0[word.count_bytes() + 1..];
        Ok(word)
    }

    pub fn number<T: FromStr>(&mut self) -> Result<T> {
        self.text()?.to_str().ok().and_then(|word| word.parse().ok()).ok_or(Errno::INVAL)
    }

    /// A count, then that many items.
    pub fn list<T>(&mut self, item: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        (0..self.number::<usize>()?).map(|_| item(self)).collect()
    }

    /// A list of bit numbers below 64, as a mask.
    pub fn bits(&mut self) -> Result<u64> {
        let mut mask = 0;
        for _ in 0..self.number::<usize>()? {
            mask |= 1u64.checked_shl(self.number()?).ok_or(Errno::INVAL)?;
        }
        Ok(mask)
    }
}
