// A block of ground, cut into layers by two surfaces that overshoot it, with a fault that ends inside.
// meshwright run aquifer.scad -o aquifer.vtu
size = [100, 60, 40];
dip = 5;  // of the layers, in degrees

module horizon(height) translate([size.x / 2, size.y / 2, height]) rotate([0, dip, 0]) square(200, center = true);

enclose(regions = [["clay", [50, 30, 35]], ["sand", [50, 30, 20]], ["bedrock", [50, 30, 5]]]) {
    patch("boundary") cube(size);
    patch("sand_top") horizon(26);
    patch("sand_base") horizon(14);
    patch("fault") translate([70, 15, -5]) rotate([0, -100, 0]) square([25, 30]);
}
