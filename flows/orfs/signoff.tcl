# Times a routed design of several netlists as one, with the wires in wires.spef.
# Writes timing.json, and prints the worst paths.

foreach lef $env(EDAPART_LEFS) {read_lef $lef}
foreach library $env(EDAPART_LIBS) {read_liberty $library}
foreach netlist $env(EDAPART_NETLISTS) {read_verilog $netlist}
link_design $env(EDAPART_TOP)
read_sdc $env(EDAPART_SDC)
if {[file exists $env(PLATFORM_DIR)/derate.tcl]} {source $env(PLATFORM_DIR)/derate.tcl}

namespace eval edapart {}

proc edapart::finite {time} {
    return [expr {abs($time) < 1e20 ? [format %.6g $time] : "null"}]
}

proc edapart::sign_off {} {
    set real [lmap clock [all_clocks] {if {[$clock is_virtual]} continue; set clock}]
    if {[llength $real]} {set_propagated_clock $real}
    sta::redirect_string_begin
    read_spef wires.spef
    report_parasitic_annotation -report_unannotated
    puts [set annotation [sta::redirect_string_end]]
    if {[regexp {Found [1-9]\d* partially|not found} $annotation]} {
        error "some extracted wires do not match the netlists, so the slacks would be wrong"
    }
    report_checks -path_delay min_max -fields {fanout capacitance slew} -digits 3 \
        -format full_clock_expanded

    set slack [sta::worst_slack -max]
    # With several periods, no single one says how fast the design is.
    set periods [lsort -unique [lmap clock [all_clocks] {sta::time_sta_ui [$clock period]}]]
    set least [expr {[llength $periods] == 1 ? $periods - $slack : 1e30}]
    set file [open timing.draft w]
    puts $file "{\"worst_slack\": [finite $slack],"
    puts $file "\"total_slack\": [finite [sta::total_negative_slack -max]],"
    puts $file "\"hold_slack\": [finite [sta::worst_slack -min]],"
    puts $file "\"least_period\": [finite $least],"
    puts $file "\"time_unit\": \"[sta::unit_scale_abbreviation time]s\"}"
    close $file
    file rename timing.draft timing.json
}

edapart::sign_off
