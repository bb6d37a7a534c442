UCLA pl 1.0

g0_0 106 64 : FS
g0_1 100 64 : FS
g0_2 52 64 : FS
a/b[0] 16 64 : FS
c%23;d 30 48 : N
e%3Af%2541 36 48 : N
g0_6 34 64 : FS
g0_7 28 64 : FS
g0_8 12 48 : N
g0_9 18 48 : N
g0_10 24 48 : N
g0_11 42 48 : N
g0_12 46 64 : FS
g0_13 40 64 : FS
g0_14 22 64 : FS
g0_15 10 64 : FS
g0_ram0 12 80 : N
g1_0 16 256 : FS
g1_1 10 256 : FS
g1_2 24 256 : FS
g1_3 30 256 : FS
g1_4 36 256 : FS
g1_5 42 256 : FS
g1_6 72 256 : FS
g1_7 78 256 : FS
g1_8 48 256 : FS
g1_9 54 256 : FS
g1_10 60 256 : FS
g1_11 66 256 : FS
g1_12 84 256 : FS
g1_13 90 256 : FS
g1_14 96 256 : FS
g1_15 102 256 : FS
g2_0 116 240 : N
g2_1 110 240 : N
g2_2 92 240 : N
g2_3 86 240 : N
g2_4 80 240 : N
g2_5 74 240 : N
g2_6 50 240 : N
g2_7 56 240 : N
g2_8 62 240 : N
g2_9 68 240 : N
g2_10 44 240 : N
g2_11 38 240 : N
g2_12 26 240 : N
g2_13 32 240 : N
g2_14 98 240 : N
g2_15 104 240 : N
g2_out0 18 240 : N
g2_out1 14 240 : N
g2_out2 10 240 : N
g2_out3 22 240 : N
clk 97 288 : N /FIXED
in[3] 33 288 : N /FIXED
in[2] 29 288 : N /FIXED
in[1] 0 261 : N /FIXED
in[0] 0 265 : N /FIXED
out[3] 0 245 : N /FIXED
out[2] 0 247 : N /FIXED
out[1] 0 249 : N /FIXED
out[0] 0 251 : N /FIXED
idle 5 0 : N /FIXED
echo 0 269 : N /FIXED
