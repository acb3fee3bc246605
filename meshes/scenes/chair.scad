// A chair of six blocks that only touch. Their union is one solid, with no inner walls.
width = 40;
height = 40;
thickness = 4;

for (x = [0, width - thickness], y = [0, width - thickness])
    translate([x, y, 0]) cube([thickness, thickness, height]);
translate([0, 0, height]) patch("seat") cube([width, width, thickness]);
translate([0, width - thickness, height + thickness]) cube([width, thickness, height]);
