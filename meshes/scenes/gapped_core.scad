// A gapped iron core with its coil, in a box of air: three regions that share their interfaces.
// meshwright run gapped_core.scad --sweep gap=1,2,4 -o 'core_{gap}.geo'
gap = 2;
side = 60;       // of the square frame
limb = 12;       // the width of the iron, both ways
coil = [11, 15]; // inner and outer radius
coil_height = 24;
air = [120, 70, 110];

assert(gap < side - 2 * limb, "the gap must be shorter than the window");
limb_centre = (side - limb) / 2;

assembly() {
    region("iron") rotate([90, 0, 0]) linear_extrude(limb, center = true) difference() {
        square(side, center = true);
        square(side - 2 * limb, center = true);
        translate([limb_centre, 0]) square([2 * limb, gap], center = true);
    }
    region("coil") translate([-limb_centre, 0, -coil_height / 2])
        rotate_extrude() translate([coil[0], 0]) square([coil[1] - coil[0], coil_height]);
    region("air") patch("far_field") cube(air, center = true);
}
