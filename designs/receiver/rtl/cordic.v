// Rotates (sample, 0) by an angle, of which 1024 is a full turn. One stage a clock.
module cordic (
    input clk,
    input signed [7:0] sample,
    input [9:0] angle,
    output signed [9:0] x,
    output signed [9:0] y
);
  localparam STAGES = 6;
  localparam [8*STAGES-1:0] ARCTANGENTS = {8'd5, 8'd10, 8'd20, 8'd40, 8'd76, 8'd128};

  wire signed [9:0] xs[0:STAGES], ys[0:STAGES], zs[0:STAGES];

  // The stages reach a quarter turn either way, so negation covers the other half.
  wire behind = angle[9] ^ angle[8];
  assign xs[0] = behind ? -sample : sample;
  assign ys[0] = 0;
  assign zs[0] = {angle[9] ^ behind, angle[8:0]};

  genvar i;
  generate
    for (i = 0; i < STAGES; i = i + 1) begin : stage
      wire clockwise = zs[i][9];
      wire signed [9:0] step = ARCTANGENTS[8*i+:8];
      reg signed [9:0] next_x, next_y, next_z;
      always @(posedge clk) begin
        next_x <= clockwise ? xs[i] + (ys[i] >>> i) : xs[i] - (ys[i] >>> i);
        next_y <= clockwise ? ys[i] - (xs[i] >>> i) : ys[i] + (xs[i] >>> i);
        next_z <= clockwise ? zs[i] + step : zs[i] - step;
      end
      assign xs[i+1] = next_x;
      assign ys[i+1] = next_y;
      assign zs[i+1] = next_z;
    end
  endgenerate

  assign x = xs[STAGES];
  assign y = ys[STAGES];
endmodule
