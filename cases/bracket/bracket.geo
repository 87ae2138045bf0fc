// A clevis bracket for a damper, in mm: a bolted base and two lugs with a pin along x.
// The body is where three extruded outlines overlap, so its only notches are fillets and holes.
SetFactory("OpenCASCADE");

length = 124; width = 64; base = 11; corner = 13;
gap = 30; lug = 7; fillet = 6;
pin_height = 62; pin_radius = 8; eye_radius = 17;
window_height = 34; window_radius = 11;
bolt_x = 47; bolt_y = 19; bolt_radius = 5.5;

// Seen along the y axis: a block, less three pockets with round corners.
Rectangle(1) = {-length / 2, 0, 0, length, 100};
Rectangle(2) = {-gap / 2, base, 0, gap, 200, fillet};
Rectangle(3) = {gap / 2 + lug, base, 0, 200, 200, fillet};
Rectangle(4) = {-gap / 2 - lug - 200, base, 0, 200, 200, fillet};
BooleanDifference(5) = {Surface{1}; Delete;}{Surface{2:4}; Delete;};
Rotate {{1, 0, 0}, {0, 0, 0}, Pi / 2} {Surface{5};}
Translate {0, -width, 0} {Surface{5};}
front[] = Extrude {0, 2 * width, 0} {Surface{5};};

// Seen along the pin: full width up to the top of the fillets, then tangent to the eye.
shoulder = base + fillet;
rise = pin_height - shoulder;
tilt = Acos(eye_radius / Hypot(width / 2, rise)) - Atan2(rise, width / 2);
eye_y = eye_radius * Cos(tilt); eye_z = pin_height + eye_radius * Sin(tilt);
Point(101) = {-length, -width / 2, -1}; Point(102) = {-length, width / 2, -1};
Point(103) = {-length, width / 2, shoulder}; Point(104) = {-length, eye_y, eye_z};
Point(105) = {-length, -eye_y, eye_z}; Point(106) = {-length, -width / 2, shoulder};
Point(107) = {-length, 0, pin_height};
Line(101) = {101, 102}; Line(102) = {102, 103}; Line(103) = {103, 104};
Circle(104) = {104, 107, 105}; Line(105) = {105, 106}; Line(106) = {106, 101};
Curve Loop(101) = {101:106}; Plane Surface(101) = {101};
side[] = Extrude {2 * length, 0, 0} {Surface{101};};

// Seen from above: round corners.
Rectangle(201) = {-length / 2, -width / 2, -2, length, width, corner};
top[] = Extrude {0, 0, 200} {Surface{201};};

BooleanIntersection(10) = {Volume{front[1]}; Delete;}{Volume{side[1]}; Delete;};
BooleanIntersection(11) = {Volume{10}; Delete;}{Volume{top[1]}; Delete;};
Cylinder(21) = {-length, 0, pin_height, 2 * length, 0, 0, pin_radius};
Cylinder(22) = {-length, 0, window_height, 2 * length, 0, 0, window_radius};
For i In {0:3}
  Cylinder(23 + i) = {(-1)^i * bolt_x, (-1)^Floor(i / 2) * bolt_y, -1, 0, 0, base + 2, bolt_radius};
EndFor
BooleanDifference(30) = {Volume{11}; Delete;}{Volume{21:26}; Delete;};
Physical Volume("bracket") = {30};

// Fine in the fillets and at the windows, coarser away from them.
Field[1] = MathEval;
Field[1].F = Sprintf("2.1 + 0.5 * Abs(Sqrt((Abs(Abs(x) - %g) - %g)^2 + (z - %g)^2) - %g) + 0.25 * Max(0, Abs(Abs(x) - %g) - %g)",
  (gap + lug) / 2, lug / 2 + fillet, shoulder, fillet, (gap + lug) / 2, lug / 2 + fillet);
Field[2] = MathEval;
Field[2].F = Sprintf("1.9 + 0.5 * Abs(Sqrt(y^2 + (z - %g)^2) - %g)", window_height, window_radius);
Field[3] = Min; Field[3].FieldsList = {1, 2};
Background Field = 3;
Mesh.MeshSizeMax = 6;
Mesh.MeshSizeFromCurvature = 16;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.HighOrderOptimize = 1;
Mesh.RandomSeed = 1;
