// A first-in, first-out queue of two words.
module queue (
    input clk,
    input reset,
    input [15:0] in_word,
    input in_valid,
    output in_ready,
    output [15:0] out_word,
    output out_valid,
    input out_ready
);
  reg [15:0] even, odd;
  reg [1:0] head, tail;

  assign in_ready = (head ^ tail) != 2'b10;
  assign out_valid = head != tail;
  assign out_word = head[0] ? odd : even;

  wire push = in_valid && in_ready, pop = out_valid && out_ready;
  always @(posedge clk) begin
    if (push && tail[0]) odd <= in_word;
    if (push && !tail[0]) even <= in_word;
    tail <= reset ? 2'd0 : tail + push;
    head <= reset ? 2'd0 : head + pop;
  end
endmodule
