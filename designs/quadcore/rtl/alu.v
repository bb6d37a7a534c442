module alu (
    input [2:0] operation,
    input [15:0] left,
    input [15:0] right,
    output reg [15:0] result
);
  always @*
    case (operation)
      0: result = right;
      1: result = left + right;
      2: result = left - right;
      3: result = left & right;
      4: result = left ^ right;
      5: result = left << right[3:0];
      6: result = left >> right[3:0];
      default: result = left[7:0] * right[7:0];
    endcase
endmodule
