// Writes the facets of each face to faces.stl, and which faces bound which solid to listing.txt.
Include "settings.geo";
If (GMSH_MAJOR_VERSION > 4 || GMSH_MINOR_VERSION > 8)
  Mesh.StlLinearDeflectionRelative = 0;
EndIf
Merge Str(file);
solids() = Volume{:};
faces() = Surface{:};
diagonal = 0;
If (#faces() > 0)
  box() = BoundingBox Surface{faces()};
  diagonal = Sqrt((box(3) - box(0))^2 + (box(4) - box(1))^2 + (box(5) - box(2))^2);
EndIf
If (#solids() == 0 && #faces() > 0)
  // IGES files mostly hold loose faces. Sewn together, they get the same points along the edges that they share.
  // Geometry.OCCMakeSolids would make one solid of them, and drop all others.
  Geometry.OCCSewFaces = 1;
  Geometry.Tolerance = sewingShare * diagonal;
  Delete All;
  Include "settings.geo";
  Merge Str(file);
  faces() = Surface{:};
  solids() = Volume{:};
  box() = BoundingBox Surface{faces()};
  diagonal = Sqrt((box(3) - box(0))^2 + (box(4) - box(1))^2 + (box(5) - box(2))^2);
EndIf

chord = chordLength + chordShare * diagonal;
Printf("diagonal %.17g chord %.17g", diagonal, chord) > "listing.txt";
For i In {0 : #faces() - 1}
  // Without a group of its own, a face would be written under whatever name the file gives it.
  Physical Surface(faces(i)) = {faces(i)};
  box() = BoundingBox Surface{faces(i)};
  Printf("face %.0f %.9g %.9g %.9g", faces(i), (box(0) + box(3)) / 2, (box(1) + box(4)) / 2, (box(2) + box(5)) / 2)
    >> "listing.txt";
EndFor
For i In {0 : #solids() - 1}
  Printf(StrCat("solid ", Volume{solids(i)})) >> "listing.txt";
  walls() = Boundary{Volume{solids(i)};};
  For j In {0 : #walls() - 1}
    Printf("wall %.0f", Abs(walls(j))) >> "listing.txt";
  EndFor
EndFor

If (#faces() > 0 && chord >= leastShare * diagonal)
  Mesh.StlLinearDeflection = chord / 2;
  Mesh.StlAngularDeflection = angle;
  Mesh.StlOneSolidPerSurface = 2;
  Save "faces.stl";
EndIf
Printf("end") >> "listing.txt";
