// A radio receiver: mix down to baseband, filter, and collect the bits of a frame.
module receiver (
    input clk,
    input reset,
    input signed [7:0] sample,
    input [15:0] tuning,  // phase step of the local oscillator
    input [11:0] taps,
    output [7:0] data,
    output data_valid,
    output frame_ok
);
  reg [15:0] phase;
  always @(posedge clk) phase <= reset ? 16'd0 : phase + tuning;

  wire signed [9:0] mixed_i, mixed_q;
  wire signed [7:0] filtered_i, filtered_q;
  cordic mixer (.clk(clk), .sample(sample), .angle(phase[15:6]), .x(mixed_i), .y(mixed_q));
  lowpass filter_i (.clk(clk), .taps(taps), .in(mixed_i[9:2]), .out(filtered_i));
  lowpass filter_q (.clk(clk), .taps(taps), .in(mixed_q[9:2]), .out(filtered_q));

  // Differential phase keying: a bit is 1 when the signal has turned by over a quarter circle.
  reg signed [7:0] last_i, last_q;
  reg symbol;
  wire signed [12:0] agreement = $signed(filtered_i[7:2]) * $signed(last_i[7:2])
      + $signed(filtered_q[7:2]) * $signed(last_q[7:2]);
  always @(posedge clk) begin
    last_i <= filtered_i;
    last_q <= filtered_q;
    symbol <= agreement[12];
  end

  deframer frames (
      .clk(clk), .reset(reset), .symbol(symbol),
      .data(data), .data_valid(data_valid), .frame_ok(frame_ok)
  );
endmodule
