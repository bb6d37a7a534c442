// A symmetric four-tap filter with two programmable coefficients.
module lowpass (
    input clk,
    input [11:0] taps,
    input signed [7:0] in,
    output reg signed [7:0] out
);
  reg signed [7:0] age1, age2, age3;
  reg signed [8:0] outer, inner;
  wire signed [15:0] sum = outer * $signed(taps[5:0]) + inner * $signed(taps[11:6]);

  always @(posedge clk) begin
    {age3, age2, age1} <= {age2, age1, in};
    outer <= in + age3;
    inner <= age1 + age2;
    out <= sum[14:7];
  end
endmodule
