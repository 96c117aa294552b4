// A plate of 0.6 x 0.4 m with a hexagonal hole. To mesh it: gmsh -2 plate_with_hole.geo
size = 0.15;

Point(1) = {0, 0, 0, size};
Point(2) = {0.6, 0, 0, size};
Point(3) = {0.6, 0.4, 0, size};
Point(4) = {0, 0.4, 0, size};

Point(5) = {0.38, 0.2, 0, size};
Point(6) = {0.34, 0.27, 0, size};
Point(7) = {0.26, 0.27, 0, size};
Point(8) = {0.22, 0.2, 0, size};
Point(9) = {0.26, 0.13, 0, size};
Point(10) = {0.34, 0.13, 0, size};

For i In {1:4}
  Line(i) = {i, i % 4 + 1};
EndFor
For i In {1:6}
  Line(4 + i) = {4 + i, 5 + i % 6};
EndFor

Curve Loop(1) = {1:4};
Curve Loop(2) = {5:10};
Plane Surface(1) = {1, 2};

Physical Curve("rim", 1) = {1:4};
Physical Curve("hole", 2) = {5:10};
Physical Surface("plate", 3) = {1};
