// A processor with its two memory macros and the queue to its neighbour.
module tile (
    input clk,
    input reset,
    input load,
    input [5:0] load_address,
    input [15:0] load_word,
    input [15:0] in_word,
    input in_valid,
    output in_ready,
    output [15:0] out_word,
    output out_valid,
    input out_ready
);
  wire [5:0] counter, address;
  wire [15:0] instruction, loaded, accumulator;
  wire store, send, can_send;

  RAM64X16 code (
      .CK(clk), .WE(reset && load), .A(reset ? load_address : counter),
      .D(load_word), .Q(instruction)
  );
  RAM64X16 data (.CK(clk), .WE(store), .A(address), .D(accumulator), .Q(loaded));

  core core (
      .clk(clk), .reset(reset), .counter(counter), .instruction(instruction),
      .address(address), .loaded(loaded), .store(store), .accumulator(accumulator),
      .received(in_word), .can_receive(in_valid), .receive(in_ready),
      .can_send(can_send), .send(send)
  );
  queue outbox (
      .clk(clk), .reset(reset),
      .in_word(accumulator), .in_valid(send), .in_ready(can_send),
      .out_word(out_word), .out_valid(out_valid), .out_ready(out_ready)
  );
endmodule
