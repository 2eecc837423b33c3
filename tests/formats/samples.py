"""One function, b ^= a then c ^= a and b, in every format."""

SAMPLES = {
    ".real": """# Zürich
.version 2.0
.numvars 3
.variables a b c
.inputs a b c
.outputs a b c
.constants ---
.garbage ---
.define m x y
t2 x y
.enddefine
.begin
m a b
# @assert a == old(a)
t3 a b c
.end
""",
    ".pla": "# Zürich\n.i 3\n.o 3\n.ilb a b c\n.ob a b c\n.type esop\n"
    "1-- 110\n-1- 010\n--1 001\n10- 001\n.e\n",
    ".spec": "# Zürich\n.numvars 3\n.variables a b c\n.begin\n"
    "000\n001\n010\n011\n111\n110\n100\n101\n.end\n",
    ".tfc": "# Zürich\n.v a,b,c\n.i a,b,c\n.o a,b,c\nbegin\nt2 a,b\nt3 a,b,c\nend\n",
    ".qc": "# Zürich\n.v a b c\n.i a b c\nbegin\ntof a b\nH c\nZ a b c\nH c\nend\n",
    ".kmx": "# Zürich\nAPPEND_TO_REGISTER q0 r0\nAPPEND_TO_REGISTER q1 r0\n"
    "APPEND_TO_REGISTER q2 r0\nCX q0 q1\nCCX q0 q1 q2\n",
    ".qasm": '// Zürich\nOPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[3];\n'
    "cx q[0], q[1];\nccx q[0], q[1], q[2];\n",
}
NETLISTS = {
    ".blif": "# Zürich\n.model m\n.inputs a b \\\n c\n.outputs p q r\n.names a p\n1 1\n"
    ".names a q t\n11 1\n.names a b q\n00 0\n11 0\n.names t c r\n01 1\n10 1\n.end\n",
    ".aag": "aag 9 3 0 3 6\n2\n4\n6\n2\n13\n18\n8 2 5\n10 3 4\n12 9 11\n14 8 6\n16 9 7\n"
    "18 15 17\ni0 a\ni1 b\ni2 c\nc\nZürich\n",
}
