// An accumulator machine. An instruction takes three clocks: fetch, read, execute.
// Its fields are {kind[2:0], operation[2:0], immediate, operand[8:0]}.
module core (
    input clk,
    input reset,
    output reg [5:0] counter,
    input [15:0] instruction,
    output [5:0] address,
    input [15:0] loaded,
    output store,
    output reg [15:0] accumulator,
    input [15:0] received,
    input can_receive,
    output receive,
    input can_send,
    output send
);
  localparam COMPUTE = 0, STORE = 1, RECEIVE = 2, SEND = 3;
  localparam JUMP = 4, JUMP_IF_ZERO = 5, JUMP_IF_NEGATIVE = 6;

  reg [2:0] step;  // one-hot
  wire [2:0] kind = instruction[15:13];
  wire executing = step[2] && !reset;
  wire waiting = (receive && !can_receive) || (send && !can_send);
  wire jumping = kind == JUMP || (kind == JUMP_IF_ZERO && accumulator == 0)
      || (kind == JUMP_IF_NEGATIVE && accumulator[15]);

  assign address = instruction[5:0];
  assign store = executing && kind == STORE;
  assign receive = executing && kind == RECEIVE;
  assign send = executing && kind == SEND;

  wire [15:0] result;
  alu alu (
      .operation(instruction[12:10]), .left(accumulator), .result(result),
      .right(instruction[9] ? {{7{instruction[8]}}, instruction[8:0]} : loaded)
  );

  always @(posedge clk)
    if (reset) begin
      step <= 3'b001;
      counter <= 0;
      accumulator <= 0;
    end else if (!waiting) begin
      step <= {step[1:0], step[2]};
      if (executing) counter <= jumping ? address : counter + 6'd1;
      if (executing && kind == COMPUTE) accumulator <= result;
      if (receive) accumulator <= received;
    end
endmodule
