module top_partition0 (
    clk,
    partition_n2_15,
    partition_n2_14,
    partition_n2_13,
    partition_n2_12,
    partition_n0_12,
    partition_n0_13,
    partition_n0_14,
    partition_n0_15
  );
  input clk;
  input partition_n2_15;
  input partition_n2_14;
  input partition_n2_13;
  input partition_n2_12;
  output partition_n0_12;
  output partition_n0_13;
  output partition_n0_14;
  output partition_n0_15;
  wire n0_0;
  wire n0_1;
  wire n0_2;
  wire n0_3;
  wire n0_4;
  wire n0_5;
  wire n0_6;
  wire n0_7;
  wire n0_8;
  wire n0_9;
  wire n0_10;
  wire n0_11;
  NAND2_X1 g0_0 (.A(partition_n2_15), .B(clk), .Y(n0_0));
  NAND2_X1 g0_1 (.A(partition_n2_14), .B(clk), .Y(n0_1));
  NAND2_X1 g0_2 (.A(partition_n2_13), .B(clk), .Y(n0_2));
  NAND2_X1 \a/b[0]  (.A(partition_n2_12), .B(clk), .Y(n0_3));
  NAND2_X1 \c#;d  (.A(n0_3), .B(n0_2), .Y(n0_4));
  NAND2_X1 \e:f%41  (.A(n0_4), .B(n0_2), .Y(n0_5));
  NAND2_X1 g0_6 (.A(n0_5), .B(n0_3), .Y(n0_6));
  NAND2_X1 g0_7 (.A(n0_6), .B(n0_3), .Y(n0_7));
  NAND2_X1 g0_8 (.A(n0_7), .B(n0_4), .Y(n0_8));
  NAND2_X1 g0_9 (.A(n0_8), .B(n0_4), .Y(n0_9));
  NAND2_X1 g0_10 (.A(n0_9), .B(n0_5), .Y(n0_10));
  NAND2_X1 g0_11 (.A(n0_10), .B(n0_5), .Y(n0_11));
  NAND2_X1 g0_12 (.A(n0_11), .B(n0_6), .Y(partition_n0_12));
  NAND2_X1 g0_13 (.A(partition_n0_12), .B(n0_6), .Y(partition_n0_13));
  NAND2_X1 g0_14 (.A(partition_n0_13), .B(n0_7), .Y(partition_n0_14));
  NAND2_X1 g0_15 (.A(partition_n0_14), .B(n0_7), .Y(partition_n0_15));
  RAM64X16 g0_ram0 (.WE(n0_9), .CK(clk));
endmodule
