create_clock -name clk -period 2.0 [get_ports clk]
set_input_delay 0.1 -clock clk [get_ports {reset sample* tuning* taps*}]
set_output_delay 0.1 -clock clk [all_outputs]
