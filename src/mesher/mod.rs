//! Runs TetGen or Gmsh as a separate program to fill a surface.
