// A variational ansatz on six qubits: three layers of rotations, each followed by CZ on every pair.
OPENQASM 2.0;
include "qelib1.inc";

qreg q[6];
creg c[6];

ry(0.1) q[0]; ry(0.2) q[1]; ry(0.3) q[2]; ry(0.4) q[3]; ry(0.5) q[4]; ry(0.6) q[5];
cz q[0], q[1]; cz q[0], q[2]; cz q[0], q[3]; cz q[0], q[4]; cz q[0], q[5];
cz q[1], q[2]; cz q[1], q[3]; cz q[1], q[4]; cz q[1], q[5];
cz q[2], q[3]; cz q[2], q[4]; cz q[2], q[5];
cz q[3], q[4]; cz q[3], q[5];
cz q[4], q[5];

ry(0.7) q[0]; ry(0.8) q[1]; ry(0.9) q[2]; ry(1.0) q[3]; ry(1.1) q[4]; ry(1.2) q[5];
cz q[0], q[1]; cz q[0], q[2]; cz q[0], q[3]; cz q[0], q[4]; cz q[0], q[5];
cz q[1], q[2]; cz q[1], q[3]; cz q[1], q[4]; cz q[1], q[5];
cz q[2], q[3]; cz q[2], q[4]; cz q[2], q[5];
cz q[3], q[4]; cz q[3], q[5];
cz q[4], q[5];

ry(1.3) q[0]; ry(1.4) q[1]; ry(1.5) q[2]; ry(1.6) q[3]; ry(1.7) q[4]; ry(1.8) q[5];
cz q[0], q[1]; cz q[0], q[2]; cz q[0], q[3]; cz q[0], q[4]; cz q[0], q[5];
cz q[1], q[2]; cz q[1], q[3]; cz q[1], q[4]; cz q[1], q[5];
cz q[2], q[3]; cz q[2], q[4]; cz q[2], q[5];
cz q[3], q[4]; cz q[3], q[5];
cz q[4], q[5];

ry(1.9) q[0]; ry(2.0) q[1]; ry(2.1) q[2]; ry(2.2) q[3]; ry(2.3) q[4]; ry(2.4) q[5];
measure q -> c;
