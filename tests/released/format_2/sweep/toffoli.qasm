OPENQASM 2.0;
// Routed by qiskit-nncp in dag order: 1 SWAP, proven optimal.
// A layout lists the physical qubit that holds qubit 0, 1, 2 ... of the input.
// initial_layout: [0, 1, 2]
// final_layout: [1, 0, 2]
include "qelib1.inc";
gate csx a,b { t a; h b; crz(pi/2) a,b; h b; }
gate cu(p0,p1,p2,p3) a,b { u1(p3) a; u1((p1 + p2)/2) a; u1((p2 - p1)/2) b; cx a,b; u3(-p0/2,0,-(p1 + p2)/2) b; cx a,b; u3(p0/2,p1,0) b; }
gate swap a,b { cx a,b; cx b,a; cx a,b; }
qreg q[3];
csx q[1],q[2];
cx q[0],q[1];
cu(-pi/2,-pi/2,pi/2,-pi/4) q[1],q[2];
cx q[0],q[1];
swap q[0],q[1];
csx q[1],q[2];
