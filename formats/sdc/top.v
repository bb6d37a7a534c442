// The design of top.sdc.
module stage (ck, i, o);
  input ck, i;
  output o;
  wire n;
  INV_X1 g (.A(i), .Y(n));
  DFF_X1 r (.CK(ck), .D(n), .Q(o));
endmodule

module top (clk, d, q);
  input clk;
  input [1:0] d;
  output q;
  wire half, back, both, late;
  DFF_X1 divider (.CK(clk), .D(back), .Q(half));
  INV_X1 flip (.A(half), .Y(back));
  NAND2_X1 \join[0] (.A(d[0]), .B(d[1]), .Y(both));
  stage first (.ck(clk), .i(both), .o(late));
  stage second (.ck(half), .i(late), .o(q));
endmodule
