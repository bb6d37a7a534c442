# Plays OpenROAD for flows/place.tcl: logs the commands, and holds a cell, fill, a macro, a port.
foreach command {
    read_lef read_liberty read_verilog link_design initialize_floorplan make_tracks place_pins
    rtl_macro_placer global_placement detailed_placement check_placement read_def read_sdc set_wire_rc
    cut_rows improve_placement optimize_mirroring
} {
    proc $command {args} {puts [info level 0]}
}
namespace eval odb {proc dbInst_destroy {instance} {
    puts [info level 0]
    object block [dict replace [lindex [interp alias {} block] end] getInsts {gate ram}]
}}
proc write_def {path} {close [open $path w]}

proc object {name methods} {interp alias {} $name {} dict get $methods}
proc box {name x0 y0 x1 y1} {object $name [list xMin $x0 yMin $y0 xMax $x1 yMax $y1]}
namespace eval ord {proc get_db_block {} {return block}}
object block {
    getDbUnitsPerMicron 1000 getCoreArea core getInsts {gate fill ram} getBTerms port
    getNets {n vdd}
}
box core 0 0 10000 10000
box gate_box 0 0 1000 1000
box ram_box 1000 4000 9000 6500
object gate {getMaster gate_master getBBox gate_box getITerms gate_pin isFixed 0}
object fill {getMaster gate_master getBBox gate_box getITerms {}}
object ram {getMaster ram_master getBBox ram_box getITerms ram_pin isFixed 0
    setPlacementStatus {LOCKED {}}}
object gate_master {isBlock 0}
object ram_master {isBlock 1}
object port {getFirstPinLocation {1 0 7000}}
object gate_pin {getAvgXY {1 500 500} getSigType SIGNAL}
object ram_pin {getAvgXY {1 4000 5000} getSigType SIGNAL}
object n {getSigType SIGNAL getITerms {gate_pin ram_pin} getBTerms port}
object vdd {getSigType POWER getITerms {gate_pin ram_pin} getBTerms {}}

source [lindex $argv end]
