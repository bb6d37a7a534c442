module ring_partition1 (
    clk,
    a,
    y,
    \partition_w[39] ,
    \partition_w[11] 
  );
  input clk;
  input a;
  inout y;
  inout \partition_w[39] ;
  inout \partition_w[11] ;
  wire \w[46] ;
  wire \w[45] ;
  wire \w[44] ;
  wire \w[43] ;
  wire \w[42] ;
  wire \w[41] ;
  wire \w[40] ;
  wire \w[10] ;
  wire \w[9] ;
  wire \w[8] ;
  wire \w[7] ;
  wire \w[6] ;
  wire \w[5] ;
  wire \w[4] ;
  wire \w[3] ;
  wire \w[2] ;
  wire \w[1] ;
  wire \w[0] ;
  DFF r0 (.CK(clk), .D(y), .Q(\w[0] ));
  NAND2 g1 (.A(\w[0] ), .B(a), .Y(\w[1] ));
  NAND2 g2 (.A(\w[1] ), .B(\w[0] ), .Y(\w[2] ));
  NAND2 g3 (.A(\w[2] ), .B(\w[1] ), .Y(\w[3] ));
  DFF r4 (.CK(clk), .D(\w[3] ), .Q(\w[4] ));
  NAND2 g5 (.A(\w[4] ), .B(\w[3] ), .Y(\w[5] ));
  NAND2 g6 (.A(\w[5] ), .B(\w[4] ), .Y(\w[6] ));
  NAND2 g7 (.A(\w[6] ), .B(\w[5] ), .Y(\w[7] ));
  DFF r8 (.CK(clk), .D(\w[7] ), .Q(\w[8] ));
  NAND2 g9 (.A(\w[8] ), .B(\w[7] ), .Y(\w[9] ));
  NAND2 g10 (.A(\w[9] ), .B(\w[8] ), .Y(\w[10] ));
  NAND2 g11 (.A(\w[10] ), .B(\w[9] ), .Y(\partition_w[11] ));
  DFF r40 (.CK(clk), .D(\partition_w[39] ), .Q(\w[40] ));
  NAND2 g41 (.A(\w[40] ), .B(\partition_w[39] ), .Y(\w[41] ));
  NAND2 g42 (.A(\w[41] ), .B(\w[40] ), .Y(\w[42] ));
  NAND2 g43 (.A(\w[42] ), .B(\w[41] ), .Y(\w[43] ));
  DFF r44 (.CK(clk), .D(\w[43] ), .Q(\w[44] ));
  NAND2 g45 (.A(\w[44] ), .B(\w[43] ), .Y(\w[45] ));
  NAND2 g46 (.A(\w[45] ), .B(\w[44] ), .Y(\w[46] ));
  NAND2 g47 (.A(\w[46] ), .B(\w[45] ), .Y(y));
  FILL f0 ();
  FILL f1 ();
  FILL f2 ();
  FILL f3 ();
  FILL f4 ();
  FILL f5 ();
  FILL f6 ();
  FILL f7 ();
  FILL f8 ();
  FILL f9 ();
  FILL f10 ();
  FILL f11 ();
  FILL f12 ();
  FILL f13 ();
  FILL f14 ();
  FILL f15 ();
endmodule
