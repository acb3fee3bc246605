// A steel strip with a hole, in mm. plate_job.inp pulls at it with CalculiX.
// meshwright run plate.scad --patch fixed=xmin --patch pulled=xmax --size bore=0.7 --tetrahedra --order 2 -o plate.inp
length = 120;
width = 40;
thickness = 1;
hole = 10;

region("steel") difference() {
    cube([length, width, thickness], center = true);
    patch("bore") cylinder(d = hole, h = 2 * thickness, center = true);
}
