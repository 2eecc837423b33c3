// A Toffoli gate up to relative phases, which takes four T gates in place of seven.
OPENQASM 2.0;
include "qelib1.inc";
qreg q[3];
rccx q[0], q[1], q[2];
