// Eleven balls, each fused to its two neighbours, in a ring.
count = 11;
radius = 1;
spacing = 1.5;  // between the centres of neighbours

for (i = [0 : count - 1])
    rotate(360 * i / count) translate([spacing / (2 * sin(180 / count)), 0, 0]) sphere(radius);
