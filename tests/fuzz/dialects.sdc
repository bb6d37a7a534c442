set_units -time 1000ps -capacitance fF -resistance kOhm
create_clock -name c -period 2 -waveform {0 1} {*}[get_ports clk]
create_generated_clock -name h -source [get_pins divider/CK] -edges {1 3 5} -invert second/ck
set_clock_groups -async -group [get_clocks -include_generated_clocks c]
set_clock_latency -source -late 0.1 [get_clocks -of_objects [get_pins first/r/CK]]
set_clock_uncertainty -from c -to h [expr {[get_property [get_clocks c] period] / 10}]
set_propagated_clock [all_clocks]
set_input_delay 0.1 -clock c [remove_from_collection [all_inputs] clk]
set_output_delay -0.1 -clock h -add_delay [get_ports -filter {direction == out && name =~ q*}]
set_driving_cell -lib_cell [get_lib_cells */INV_X1] -pin Y d[1:0]
set_load 3 [all_outputs -clock h]
set_case_analysis 1 d[0]
set_timing_derate -late 1.05
set_false_path -through [get_nets -hier n]
set_multicycle_path 2 -from [all_registers -clock c -clock_pins] -to [get_cells second]
set_max_delay 1 -from [all_fanin -to first/r/D -startpoints_only] -to [get_pins -regexp {.*/D}]
current_instance first
set_disable_timing [index_collection [sort_collection [get_cells *] full_name] 0]
set_dont_touch [get_db insts *g]
set_input_transition -rise -max 0.1 [all_inputs -no_clocks]
set_clock_transition 0.1 [get_generated_clocks]
create_generated_clock -add -master_clock c -source clk -multiply_by 2 -duty_cycle 30 flip/Y
create_generated_clock -name g -source clk -divide_by 3 -combinational [get_nets late]
set_wire_load_model -name small [current_design]
set_logic_one [get_pins -leaf -of_objects [get_nets both]]
set_port_fanout_number 2 q
set_false_path -setup -rise_from c -fall_to [get_flat_pins *D]
unset_propagated_clock [get_attribute [get_clocks c] sources]
