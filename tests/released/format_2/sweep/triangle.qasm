OPENQASM 2.0;
// Routed by qiskit-nncp in dag order: 1 SWAP, proven optimal.
// A layout lists the physical qubit that holds qubit 0, 1, 2 ... of the input.
// initial_layout: [0, 1, 2]
// final_layout: [0, 2, 1]
include "qelib1.inc";
gate swap a,b { cx a,b; cx b,a; cx a,b; }
qreg q[3];
h q[0];
cx q[0],q[1];
t q[1];
h q[1];
cx q[1],q[2];
swap q[2],q[1];
h q[1];
cx q[1],q[0];
