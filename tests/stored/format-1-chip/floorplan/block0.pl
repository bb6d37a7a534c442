UCLA pl 1.0

g0_0 106 187 : N
g0_1 101 224 : N
g0_2 27 62 : N
a/b[0] 15 94 : N
c%23;d 23 52 : N
e%3Af%2541 24 51 : N
g0_6 23 56 : N
g0_7 22 61 : N
g0_8 20 53 : N
g0_9 21 52 : N
g0_10 22 53 : N
g0_11 24 54 : N
g0_12 26 61 : N
g0_13 24 74 : N
g0_14 17 156 : N
g0_15 12 174 : N
g0_ram0 12 80 : N
clk 97 240 : N /FIXED
partition_n2_15 109 240 : N /FIXED
partition_n2_14 101 240 : N /FIXED
partition_n2_13 29 240 : N /FIXED
partition_n2_12 17 240 : N /FIXED
partition_n0_12 33 240 : N /FIXED
partition_n0_13 25 240 : N /FIXED
partition_n0_14 9 240 : N /FIXED
partition_n0_15 13 240 : N /FIXED
