UCLA pl 1.0
# Created by Coloquinte
# https://github.com/Coloquinte/PlaceRoute

g1_0	16	256	: FS
g1_1	10	256	: FS
g1_2	24	256	: FS
g1_3	30	256	: FS
g1_4	36	256	: FS
g1_5	42	256	: FS
g1_6	72	256	: FS
g1_7	78	256	: FS
g1_8	48	256	: FS
g1_9	54	256	: FS
g1_10	60	256	: FS
g1_11	66	256	: FS
g1_12	84	256	: FS
g1_13	90	256	: FS
g1_14	96	256	: FS
g1_15	102	256	: FS
in[0]	0	265	: N /FIXED
in[3]	33	288	: N /FIXED
in[2]	29	288	: N /FIXED
in[1]	0	261	: N /FIXED
partition_n0_12	29	256	: N /FIXED
partition_n0_13	25	256	: N /FIXED
partition_n0_14	9	256	: N /FIXED
partition_n0_15	13	256	: N /FIXED
partition_n1_12	81	256	: N /FIXED
partition_n1_13	93	256	: N /FIXED
partition_n1_14	105	256	: N /FIXED
partition_n1_15	109	256	: N /FIXED
