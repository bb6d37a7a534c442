module top_partition2 (
    clk,
    \out[3] ,
    \out[2] ,
    \out[1] ,
    \out[0] ,
    partition_n2_15,
    partition_n2_14,
    partition_n2_13,
    partition_n2_12,
    partition_n1_12,
    partition_n1_13,
    partition_n1_14,
    partition_n1_15
  );
  input clk;
  output \out[3] ;
  output \out[2] ;
  output \out[1] ;
  output \out[0] ;
  output partition_n2_15;
  output partition_n2_14;
  output partition_n2_13;
  output partition_n2_12;
  input partition_n1_12;
  input partition_n1_13;
  input partition_n1_14;
  input partition_n1_15;
  wire n2_0;
  wire n2_1;
  wire n2_2;
  wire n2_3;
  wire n2_4;
  wire n2_5;
  wire n2_6;
  wire n2_7;
  wire n2_8;
  wire n2_9;
  wire n2_10;
  wire n2_11;
  NAND2_X1 g2_0 (.A(partition_n1_15), .B(clk), .Y(n2_0));
  NAND2_X1 g2_1 (.A(partition_n1_14), .B(clk), .Y(n2_1));
  NAND2_X1 g2_2 (.A(partition_n1_13), .B(clk), .Y(n2_2));
  NAND2_X1 g2_3 (.A(partition_n1_12), .B(clk), .Y(n2_3));
  NAND2_X1 g2_4 (.A(n2_3), .B(n2_2), .Y(n2_4));
  NAND2_X1 g2_5 (.A(n2_4), .B(n2_2), .Y(n2_5));
  NAND2_X1 g2_6 (.A(n2_5), .B(n2_3), .Y(n2_6));
  NAND2_X1 g2_7 (.A(n2_6), .B(n2_3), .Y(n2_7));
  NAND2_X1 g2_8 (.A(n2_7), .B(n2_4), .Y(n2_8));
  NAND2_X1 g2_9 (.A(n2_8), .B(n2_4), .Y(n2_9));
  NAND2_X1 g2_10 (.A(n2_9), .B(n2_5), .Y(n2_10));
  NAND2_X1 g2_11 (.A(n2_10), .B(n2_5), .Y(n2_11));
  NAND2_X1 g2_12 (.A(n2_11), .B(n2_6), .Y(partition_n2_12));
  NAND2_X1 g2_13 (.A(partition_n2_12), .B(n2_6), .Y(partition_n2_13));
  NAND2_X1 g2_14 (.A(partition_n2_13), .B(n2_7), .Y(partition_n2_14));
  NAND2_X1 g2_15 (.A(partition_n2_14), .B(n2_7), .Y(partition_n2_15));
  INV_X1 g2_out0 (.A(n2_10), .Y(\out[0] ));
  INV_X1 g2_out1 (.A(n2_11), .Y(\out[1] ));
  INV_X1 g2_out2 (.A(partition_n2_12), .Y(\out[2] ));
  INV_X1 g2_out3 (.A(partition_n2_13), .Y(\out[3] ));
endmodule
