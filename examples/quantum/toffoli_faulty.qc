# The Toffoli gate in Clifford+T, with one wrong gate.
.v a b c
.i a b c
BEGIN
H c
tof b c
T* c
tof a c
T c
tof b c
T c
tof a c
T b
T c
H c
tof a b
T a
T* b
tof a b
END
