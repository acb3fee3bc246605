//! Scene files: a subset of the OpenSCAD language, evaluated to operands and an expression.
