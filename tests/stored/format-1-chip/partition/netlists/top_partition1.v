module top_partition1 (
    \in[0] ,
    \in[3] ,
    \in[2] ,
    \in[1] ,
    partition_n0_12,
    partition_n0_13,
    partition_n0_14,
    partition_n0_15,
    partition_n1_12,
    partition_n1_13,
    partition_n1_14,
    partition_n1_15
  );
  input \in[0] ;
  input \in[3] ;
  input \in[2] ;
  input \in[1] ;
  input partition_n0_12;
  input partition_n0_13;
  input partition_n0_14;
  input partition_n0_15;
  output partition_n1_12;
  output partition_n1_13;
  output partition_n1_14;
  output partition_n1_15;
  wire n1_0;
  wire n1_1;
  wire n1_2;
  wire n1_3;
  wire n1_4;
  wire n1_5;
  wire n1_6;
  wire n1_7;
  wire n1_8;
  wire n1_9;
  wire n1_10;
  wire n1_11;
  NAND2_X1 g1_0 (.A(partition_n0_15), .B(\in[0] ), .Y(n1_0));
  NAND2_X1 g1_1 (.A(partition_n0_14), .B(\in[1] ), .Y(n1_1));
  NAND2_X1 g1_2 (.A(partition_n0_13), .B(\in[2] ), .Y(n1_2));
  NAND2_X1 g1_3 (.A(partition_n0_12), .B(\in[3] ), .Y(n1_3));
  NAND2_X1 g1_4 (.A(n1_3), .B(n1_2), .Y(n1_4));
  NAND2_X1 g1_5 (.A(n1_4), .B(n1_2), .Y(n1_5));
  NAND2_X1 g1_6 (.A(n1_5), .B(n1_3), .Y(n1_6));
  NAND2_X1 g1_7 (.A(n1_6), .B(n1_3), .Y(n1_7));
  NAND2_X1 g1_8 (.A(n1_7), .B(n1_4), .Y(n1_8));
  NAND2_X1 g1_9 (.A(n1_8), .B(n1_4), .Y(n1_9));
  NAND2_X1 g1_10 (.A(n1_9), .B(n1_5), .Y(n1_10));
  NAND2_X1 g1_11 (.A(n1_10), .B(n1_5), .Y(n1_11));
  NAND2_X1 g1_12 (.A(n1_11), .B(n1_6), .Y(partition_n1_12));
  NAND2_X1 g1_13 (.A(partition_n1_12), .B(n1_6), .Y(partition_n1_13));
  NAND2_X1 g1_14 (.A(partition_n1_13), .B(n1_7), .Y(partition_n1_14));
  NAND2_X1 g1_15 (.A(partition_n1_14), .B(n1_7), .Y(partition_n1_15));
endmodule
