// Gate primitives, logic assigns and a behavioural leaf: every one is a cell.
module flop (CK, Q, D);
  input CK, D;
  output Q;
  reg Q = 1'b0;
  always @(posedge CK) Q <= D;
endmodule

module gates (
    input clk,
    input [3:0] a,
    input signed [1:0] b,
    input [1:0] select,
    output [3:0] sum,
    output picked, stored, parity
);
  localparam STEP = 2'sd1;
  wire both, either;

  nand first (both, a[0], a[1], a[2]);
  nor #1 (either, both, b[0]);
  flop state (clk, stored, ~either & a[3]);
  assign sum = b - STEP;
  assign picked = a[select];
  assign parity = both ? ^a : either;
endmodule
