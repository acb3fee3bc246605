// A rounded cube: the points where a polynomial is negative.
cell = 0.08;

implicit("x^4 + y^4 + z^4 - 1", bounds = [[-1.2, -1.2, -1.2], [1.2, 1.2, 1.2]], size = cell);
