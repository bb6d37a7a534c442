module top (
    clk,
    in,
    out,
    idle,
    echo
  );
  input clk;
  input [3:0] in;
  output [3:0] out;
  input idle;
  output echo;
  wire n2_15;
  wire n2_14;
  wire n2_13;
  wire n2_12;
  wire n0_12;
  wire n0_13;
  wire n0_14;
  wire n0_15;
  wire n1_12;
  wire n1_13;
  wire n1_14;
  wire n1_15;
  assign echo = in[0];
  top_partition0 top_partition0_inst (
    .clk(clk),
    .partition_n2_15(n2_15),
    .partition_n2_14(n2_14),
    .partition_n2_13(n2_13),
    .partition_n2_12(n2_12),
    .partition_n0_12(n0_12),
    .partition_n0_13(n0_13),
    .partition_n0_14(n0_14),
    .partition_n0_15(n0_15)
  );
  top_partition1 top_partition1_inst (
    .\in[0] (in[0]),
    .\in[3] (in[3]),
    .\in[2] (in[2]),
    .\in[1] (in[1]),
    .partition_n0_12(n0_12),
    .partition_n0_13(n0_13),
    .partition_n0_14(n0_14),
    .partition_n0_15(n0_15),
    .partition_n1_12(n1_12),
    .partition_n1_13(n1_13),
    .partition_n1_14(n1_14),
    .partition_n1_15(n1_15)
  );
  top_partition2 top_partition2_inst (
    .clk(clk),
    .\out[3] (out[3]),
    .\out[2] (out[2]),
    .\out[1] (out[1]),
    .\out[0] (out[0]),
    .partition_n2_15(n2_15),
    .partition_n2_14(n2_14),
    .partition_n2_13(n2_13),
    .partition_n2_12(n2_12),
    .partition_n1_12(n1_12),
    .partition_n1_13(n1_13),
    .partition_n1_14(n1_14),
    .partition_n1_15(n1_15)
  );
endmodule
