// The unit cell of a composite: a fibre along z through the middle, and a quarter of one along each edge.
// meshwright run fibre_cell.scad --periodic xyz --size 0.08 -o cell.msh
fraction = 0.4;  // of the volume, in the fibres
radius = sqrt(fraction / (2 * PI));

intersection() {
    assembly() {
        region("fibre") for (centre = [[0, 0], [1, 0], [0, 1], [1, 1], [0.5, 0.5]])
            translate(centre) cylinder(r = radius, h = 1);
        region("matrix") translate([-1, -1, 0]) cube([3, 3, 1]);
    }
    cube(1);
}
