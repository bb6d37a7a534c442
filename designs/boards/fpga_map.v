// For Yosys's techmap: its own LUTs and flip-flops become the cells of fpga.lib.
module \$lut #(parameter WIDTH = 1, parameter LUT = 0) (input [WIDTH-1:0] A, output Y);
  wire [3:0] in = A;
  localparam [15:0] INIT = LUT;
  LUT4 #(.INIT(INIT)) _TECHMAP_REPLACE_ (.I0(in[0]), .I1(in[1]), .I2(in[2]), .I3(in[3]), .O(Y));
endmodule

module \$_DFF_P_ (input C, D, output Q);
  FF _TECHMAP_REPLACE_ (.C(C), .D(D), .Q(Q));
endmodule
