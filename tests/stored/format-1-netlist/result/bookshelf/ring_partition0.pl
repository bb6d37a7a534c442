UCLA pl 1.0

r12 0 0 : N
g13 0 0 : N
g14 0 0 : N
g15 0 0 : N
r16 0 0 : N
g17 0 0 : N
g18 0 0 : N
g19 0 0 : N
r20 0 0 : N
g21 0 0 : N
g22 0 0 : N
g23 0 0 : N
r24 0 0 : N
g25 0 0 : N
g26 0 0 : N
g27 0 0 : N
r28 0 0 : N
g29 0 0 : N
g30 0 0 : N
g31 0 0 : N
r32 0 0 : N
g33 0 0 : N
g34 0 0 : N
g35 0 0 : N
r36 0 0 : N
g37 0 0 : N
g38 0 0 : N
g39 0 0 : N
clk 36 0 : N /FIXED
partition_clk 75 33 : N /FIXED
partition_w[39] 39 70 : N /FIXED
partition_w[11] 0 37 : N /FIXED
