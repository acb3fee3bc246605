//! CalculiX solves what was written for it, with no file edited.

use crate::common::{Sandbox, assert_near};
use crate::{is_installed, tool};

/// The greatest stress along x at any node of a result file.
fn peak_stress(results: &str) -> f64 {
    let rows = results.split(" -4  STRESS").nth(1).unwrap().lines().take_while(|row| !row.starts_with(" -3"));
    rows.filter(|row| row.starts_with(" -1")).map(|row| row[13..25].trim().parse().unwrap()).fold(0.0, f64::max)
}

#[test]
fn a_plate_with_a_hole_has_the_handbooks_peak_stress() {
    if !is_installed("ccx") || !is_installed("gmsh") {
        return;
    }
    let sandbox = Sandbox::default();
    sandbox.copy("meshes/scenes/plate.scad").copy("meshes/scenes/plate_job.inp");
    sandbox.succeed(
        "run plate.scad --patch fixed=xmin --patch pulled=xmax --size bore=0.7 --tetrahedra --order 2 -o plate.inp",
    );
    tool(&sandbox, "ccx plate_job");
    // Howland's solution for a strip, in Peterson's fit. It refers to the mean stress beside the hole.
    let ligament: f64 = 1.0 - 10.0 / 40.0;
    let factor = 2.0 + 0.284 * ligament - 0.6 * ligament.powi(2) + 1.32 * ligament.powi(3);
    assert_near(peak_stress(&sandbox.text("plate_job.frd")), factor * 100.0 / ligament, 0.02);
}
