# For top.v.
set period 2.5
set clock_port [get_ports clk]
set data_inputs [lsearch -inline -all -not -exact [all_inputs] $clock_port]

create_clock -name core -period $period $clock_port
set_input_delay [expr {$period / 5}] -clock core $data_inputs
set_output_delay [expr $period * 0.2] -clock [get_clocks core] \
    [all_outputs]
set_false_path -from d[0]
