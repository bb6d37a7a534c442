UCLA pl 1.0

r0 0 0 : N
g1 0 0 : N
g2 0 0 : N
g3 0 0 : N
r4 0 0 : N
g5 0 0 : N
g6 0 0 : N
g7 0 0 : N
r8 0 0 : N
g9 0 0 : N
g10 0 0 : N
g11 0 0 : N
r40 0 0 : N
g41 0 0 : N
g42 0 0 : N
g43 0 0 : N
r44 0 0 : N
g45 0 0 : N
g46 0 0 : N
g47 0 0 : N
f0 0 0 : N
f1 0 0 : N
f2 0 0 : N
f3 0 0 : N
f4 0 0 : N
f5 0 0 : N
f6 0 0 : N
f7 0 0 : N
f8 0 0 : N
f9 0 0 : N
f10 0 0 : N
f11 0 0 : N
f12 0 0 : N
f13 0 0 : N
f14 0 0 : N
f15 0 0 : N
a 28 0 : N /FIXED
y 70 14 : N /FIXED
partition_clk 70 70 : N /FIXED
partition_w[39] 14 70 : N /FIXED
partition_w[11] 0 28 : N /FIXED
