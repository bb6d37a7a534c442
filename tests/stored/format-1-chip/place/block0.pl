UCLA pl 1.0
# Created by Coloquinte
# https://github.com/Coloquinte/PlaceRoute

g0_0	106	64	: FS
g0_1	100	64	: FS
g0_2	52	64	: FS
a/b[0]	16	64	: FS
c%23;d	30	48	: N
e%3Af%2541	36	48	: N
g0_6	34	64	: FS
g0_7	28	64	: FS
g0_8	12	48	: N
g0_9	18	48	: N
g0_10	24	48	: N
g0_11	42	48	: N
g0_12	46	64	: FS
g0_13	40	64	: FS
g0_14	22	64	: FS
g0_15	10	64	: FS
g0_ram0	12	80	: N /FIXED
clk	97	240	: N /FIXED
partition_n2_15	109	240	: N /FIXED
partition_n2_14	101	240	: N /FIXED
partition_n2_13	29	240	: N /FIXED
partition_n2_12	17	240	: N /FIXED
partition_n0_12	33	240	: N /FIXED
partition_n0_13	25	240	: N /FIXED
partition_n0_14	9	240	: N /FIXED
partition_n0_15	13	240	: N /FIXED
