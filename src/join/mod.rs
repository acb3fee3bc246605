//! Moves and splits operands before they are cut, so that near misses become exact contacts.
//!
//! [`make_contact`] and [`absorb_slivers`] apply the absolute tolerance before and after a boolean; [`join_seams`]
//! applies a relative one where operands cut each other. All three only move geometry: no tolerance enters a predicate.

mod contact;
mod elements;
mod facing;
mod freedom;
mod imprint;
mod joints;
mod landing;
mod parts;
mod plane;
mod reach;
mod retriangulate;
mod seams;
mod sites;
mod slivers;
#[cfg(test)]
mod tests;

pub use contact::{make_contact, usable_tolerance};
pub use seams::{JoinLimits, join_seams};
pub use slivers::absorb_slivers;
