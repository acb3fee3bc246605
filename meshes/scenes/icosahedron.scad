// An icosahedron as the common part of 20 half-spaces.
// meshwright run icosahedron.scad --facets -o icosahedron.poly   writes one polygon for each.
edge = 2;

phi = (1 + sqrt(5)) / 2;
inradius = edge * phi^2 / (2 * sqrt(3));
signs = [-1, 1];
// The faces point at the corners of a dodecahedron.
normals = [
    for (x = signs, y = signs, z = signs) [x, y, z],
    for (a = signs / phi, b = signs * phi) each [[0, a, b], [a, b, 0], [b, 0, a]]
];

intersection_for (normal = normals) halfspace(normal, inradius);
