// Two register slices and a memory, on the cells of ../liberty/cells.lib and ../lef/cells.lef.
`timescale 1ns / 1ps

module slice (clk, d, q);
  input clk;
  input [1:0] d;
  output q;
  wire \sum[0] ;

  NAND2 gate (.A(d[1]), .B(d[0]), .Y(\sum[0] ));
  (* src = "slice.v:7; kept" *)
  DFF \state[0]$_DFF_P_  (.CK(clk), .D(\sum[0] ), .Q(q), .QN());
endmodule

module chip (clk, data, result, echo, ready);
  input clk;
  input [0:3] data;
  output [1:0] result;
  output echo, ready;
  wire [1:0] address;
  wire clock = clk;
  supply1 VDD;

  slice low (.clk(clock), .d(data[0:1]), .q(address[0]));
  slice high (clock, {data[2], data[3]}, address[1]);
  RAM4X2 #(.INIT(8'ha5)) memory (.CK(clock), .WE(1'b0), .ADDR(address), .DO(result), .VDD(VDD));
  FILL filler ();
  assign echo = data[3], ready = 1'b1;
endmodule
