//! The limit on what a compressed file may unpack to.

use super::MOST_BYTES;
use crate::error::{Error, Result};
use crate::words::grouped;

/// Meshes pack to between a half and a fiftieth of their size.
const GREATEST_RATIO: u64 = 500;

/// What any file may unpack to, however small it is.
const LEAST_BYTES: u64 = 1 << 28;

/// How many more bytes a file may unpack to.
pub struct Allowance {
    limit: u64,
    spent: u64,
}

impl Allowance {
    pub fn for_file(length: usize) -> Self {
        Self { limit: (length as u64).saturating_mul(GREATEST_RATIO).clamp(LEAST_BYTES, MOST_BYTES), spent: 0 }
    }

    /// Books a size that the file announces, before anything is unpacked.
    pub fn spend(&mut self, bytes: u64) -> Result<()> {
        self.spent = self.spent.saturating_add(bytes);
        if self.spent <= self.limit {
            return Ok(());
        }
        let limit = grouped((self.limit >> 20) as usize);
        let cause = format!("it would unpack to more than {limit} MiB, the limit for a file of its size");
        Err(Error::input(cause, "no real mesh packs so well; if this one does, save it without compression"))
    }
}
