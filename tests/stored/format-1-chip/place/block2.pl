UCLA pl 1.0
# Created by Coloquinte
# https://github.com/Coloquinte/PlaceRoute

g2_0	116	240	: N
g2_1	110	240	: N
g2_2	92	240	: N
g2_3	86	240	: N
g2_4	80	240	: N
g2_5	74	240	: N
g2_6	50	240	: N
g2_7	56	240	: N
g2_8	62	240	: N
g2_9	68	240	: N
g2_10	44	240	: N
g2_11	38	240	: N
g2_12	26	240	: N
g2_13	32	240	: N
g2_14	98	240	: N
g2_15	104	240	: N
g2_out0	18	240	: N
g2_out1	14	240	: N
g2_out2	10	240	: N
g2_out3	22	240	: N
clk	97	240	: N /FIXED
out[3]	0	245	: N /FIXED
out[2]	0	247	: N /FIXED
out[1]	0	249	: N /FIXED
out[0]	0	251	: N /FIXED
partition_n2_15	109	240	: N /FIXED
partition_n2_14	101	240	: N /FIXED
partition_n2_13	29	240	: N /FIXED
partition_n2_12	17	240	: N /FIXED
partition_n1_12	81	256	: N /FIXED
partition_n1_13	93	256	: N /FIXED
partition_n1_14	105	256	: N /FIXED
partition_n1_15	109	256	: N /FIXED
