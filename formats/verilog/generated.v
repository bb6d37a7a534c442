// Macros, an include, parameters and a generate loop.
`include "sizes.vh"

module chain #(parameter LENGTH = 2) (input in, output out);
  wire [LENGTH:0] link;
  assign link[0] = in, out = link[LENGTH];

  for (genvar i = 0; i < LENGTH; i++) begin : stage
    if (i % 2 == 0) begin : even
      `INVERTER(inverter, link[i], link[i + 1]);
    end else begin : odd
      NAND2 gate (.A(link[i]), .B(in), .Y(link[i + 1]));
    end
  end
endmodule

module generated (input [`LANES-1:0] in, output [`LANES-1:0] out);
  chain #(3) lane[`LANES-1:0] (.in(in), .out(out));
endmodule
