// A goblet of three ellipsoids and three cylinders.
height = 120;
bowl = [35, 55];  // radius and depth
foot = [30, 9];   // radius and height
wall = 3;
stem = 4;

module ellipsoid(size) scale([size[0], size[0], size[1]]) sphere(1);

difference() {
    union() {
        translate([0, 0, height]) ellipsoid(bowl);
        cylinder(r = stem, h = height - bowl[1] / 2);
        intersection() {
            ellipsoid(foot);
            cylinder(r = 2 * foot[0], h = 2 * foot[1]);
        }
    }
    translate([0, 0, height]) {
        ellipsoid(bowl - [wall, wall]);
        cylinder(r = 2 * bowl[0], h = 2 * bowl[1]);
    }
}
