module ring (
    clk,
    a,
    y
  );
  input clk;
  input a;
  output y;
  wire \w[39] ;
  wire \w[11] ;
  ring_partition0 ring_partition0_inst (
    .clk(clk),
    .\partition_w[39] (\w[39] ),
    .\partition_w[11] (\w[11] )
  );
  ring_partition1 ring_partition1_inst (
    .clk(clk),
    .a(a),
    .y(y),
    .\partition_w[39] (\w[39] ),
    .\partition_w[11] (\w[11] )
  );
endmodule
