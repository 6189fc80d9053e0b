OPENQASM 2.0;
// Routed by qiskit-nncp in dag order: 11 SWAPs, proven optimal.
// A layout lists the physical qubit that holds qubit 0, 1, 2 ... of the input.
// initial_layout: [4, 3, 5, 2, 1, 0]
// final_layout: [0, 1, 2, 5, 3, 4]
include "qelib1.inc";
qreg q[6];
creg c[6];
h q[4];
cu1(pi/2) q[3],q[4];
cu1(pi/4) q[5],q[4];
swap q[3],q[4];
cu1(pi/8) q[2],q[3];
swap q[2],q[3];
cu1(pi/16) q[1],q[2];
swap q[1],q[2];
cu1(pi/32) q[0],q[1];
swap q[0],q[1];
h q[4];
cu1(pi/2) q[5],q[4];
cu1(pi/4) q[3],q[4];
swap q[3],q[4];
cu1(pi/8) q[2],q[3];
swap q[2],q[3];
cu1(pi/16) q[1],q[2];
swap q[1],q[2];
h q[5];
cu1(pi/2) q[4],q[5];
swap q[4],q[5];
cu1(pi/4) q[3],q[4];
swap q[3],q[4];
cu1(pi/8) q[2],q[3];
swap q[2],q[3];
h q[5];
cu1(pi/2) q[4],q[5];
swap q[3],q[4];
h q[3];
cu1(pi/4) q[4],q[5];
cu1(pi/2) q[4],q[3];
h q[4];
measure q[0] -> c[0];
measure q[1] -> c[1];
measure q[2] -> c[2];
measure q[5] -> c[3];
measure q[3] -> c[4];
measure q[4] -> c[5];
