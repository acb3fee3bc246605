//! Moves and splits operands before they are cut, so that near misses become exact contacts.
//!
//! [`make_contact`] and [`absorb_slivers`] apply the tolerance before and after a boolean; [`join_seams`] applies a
//! relative one where operands cut each other. All three only move geometry: no tolerance enters a predicate.

mod contact;
mod curved;
mod debris;
mod fits;
mod folds;
mod joints;
mod locus;
mod matching;
mod near_miss;
mod outlines;
mod periodic;
mod pockets;
mod seams;
mod simplex;
mod slivers;
#[cfg(test)]
mod tests;

pub use contact::{make_all_contact, make_contact};
pub use debris::{body_boxes, remove_debris};
pub use folds::open_folds;
pub use joints::JoinLimits;
pub use periodic::match_sides;
pub use pockets::close_pockets;
pub use seams::join_seams;
pub use slivers::{absorb, absorb_slivers, snap_together};
