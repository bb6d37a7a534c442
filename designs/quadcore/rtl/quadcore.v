// Four small processors on a ring. The host loads their programs and is a fifth stop on it.
module quadcore (
    input clk,
    input reset,  // programs are loaded while this is high
    input [3:0] load,
    input [5:0] load_address,
    input [15:0] load_word,
    input [15:0] in_word,
    input in_valid,
    output in_ready,
    output [15:0] out_word,
    output out_valid,
    input out_ready
);
  wire [16*5-1:0] word;
  wire [4:0] valid, ready;

  assign {word[15:0], valid[0], in_ready} = {in_word, in_valid, ready[0]};
  assign {out_word, out_valid, ready[4]} = {word[16*4+:16], valid[4], out_ready};

  genvar i;
  generate
    for (i = 0; i < 4; i = i + 1) begin : stop
      tile tile (
          .clk(clk), .reset(reset),
          .load(load[i]), .load_address(load_address), .load_word(load_word),
          .in_word(word[16*i+:16]), .in_valid(valid[i]), .in_ready(ready[i]),
          .out_word(word[16*(i+1)+:16]), .out_valid(valid[i+1]), .out_ready(ready[i+1])
      );
    end
  endgenerate
endmodule
