//! The program from end to end, as a user runs it.

mod bad_input;
mod batch;
mod commands;
#[path = "../common/mod.rs"]
mod common;
#[cfg(unix)]
mod limits;
mod mistakes;
mod names;
#[cfg(unix)]
mod output_safety;

use common::Sandbox;

/// `a.obj` and `b.obj`: cubes of volume 8 that share a volume of 1.
fn two_cubes() -> Sandbox {
    let sandbox = Sandbox::default();
    sandbox.cuboid("a.obj", [0.0; 3], [2.0; 3]).cuboid("b.obj", [1.0; 3], [3.0; 3]);
    sandbox
}
