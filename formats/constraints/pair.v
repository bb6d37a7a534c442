module stage (input clk, input a, input b, output q);
  wire d;
  NAND2 gate (.A(a), .B(b), .Y(d));
  DFF state (.CK(clk), .D(d), .Q(q));
endmodule

module pair (input clk, input [1:0] a, output y);
  wire link;
  stage left (.clk(clk), .a(a[0]), .b(a[1]), .q(link));
  stage right (.clk(clk), .a(link), .b(a[1]), .q(y));
endmodule
