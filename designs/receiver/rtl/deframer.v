// Waits for the sync word, then delivers 32 bytes, of which the last two are a CRC-16.
module deframer (
    input clk,
    input reset,
    input symbol,
    output [7:0] data,
    output reg data_valid,
    output reg frame_ok
);
  localparam [15:0] SYNC = 16'hB38D, POLYNOMIAL = 16'h1021;

  reg [15:0] window, crc;
  reg [7:0] position;
  reg in_frame;
  wire [15:0] next_window = {window[14:0], symbol};
  wire [15:0] next_crc = {crc[14:0], 1'b0} ^ (crc[15] ^ symbol ? POLYNOMIAL : 16'd0);

  assign data = window[7:0];

  always @(posedge clk) begin
    window <= next_window;
    crc <= in_frame ? next_crc : 16'hFFFF;
    position <= in_frame ? position + 8'd1 : 8'd0;
    data_valid <= in_frame && &position[2:0];
    frame_ok <= in_frame && &position && next_crc == 0;
    in_frame <= !reset && (in_frame ? !(&position) : next_window == SYNC);
  end
endmodule
