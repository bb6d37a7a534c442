UCLA pl 1.0

g1_0 10 256 : N
g1_1 10 256 : N
g1_2 26 256 : N
g1_3 28 256 : N
g1_4 38 256 : N
g1_5 45 256 : N
g1_6 69 256 : N
g1_7 73 256 : N
g1_8 49 256 : N
g1_9 50 256 : N
g1_10 58 256 : N
g1_11 65 256 : N
g1_12 75 256 : N
g1_13 82 256 : N
g1_14 95 256 : N
g1_15 101 256 : N
in[0] 0 265 : N /FIXED
in[3] 33 288 : N /FIXED
in[2] 29 288 : N /FIXED
in[1] 0 261 : N /FIXED
partition_n0_12 29 256 : N /FIXED
partition_n0_13 25 256 : N /FIXED
partition_n0_14 9 256 : N /FIXED
partition_n0_15 13 256 : N /FIXED
partition_n1_12 81 256 : N /FIXED
partition_n1_13 93 256 : N /FIXED
partition_n1_14 105 256 : N /FIXED
partition_n1_15 109 256 : N /FIXED
