`ifndef LANES
`define LANES 2
`endif
`define INVERTER(name, from, to) INV name (.A(from), .Y(to))
