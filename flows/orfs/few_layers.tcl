# Global placement of a block that has few routing layers, and so no tracks for needless wire.
#
# The placer buffers every late net for speed, before any gate is sized. A block's budgets have no slack
# to lend, so that is most nets. It gets more time here, and repair after the clock tree does the rest.
#
# It also spreads the cells until the worst hundredth of the tiles is calm. A block has fewer tiles than
# its design, so the same target would spread it much further. A target that the design gives still wins.

namespace eval edapart {}

proc edapart::spare_wire {slack congestion} {
    rename ::global_placement ::edapart::global_placement
    interp alias {} ::global_placement {} \
        edapart::place_with_slack $slack -routability_target_rc_metric $congestion
}

proc edapart::place_with_slack {share args} {
    set stated [uncertainties]
    foreach clock [all_clocks] {
        set_clock_uncertainty -setup [expr {-$share * [get_property $clock period]}] $clock
    }
    global_placement {*}$args
    foreach clock [all_clocks] {unset_clock_uncertainty -setup $clock}
    foreach command $stated {uplevel #0 $command}
}

# The timer tells them only in an SDC file.
proc edapart::uncertainties {} {
    set file [file tempfile path]
    write_sdc -no_timestamp $path
    set lines [split [read $file] \n]
    close $file
    file delete $path
    return [lsearch -all -inline $lines "set_clock_uncertainty *"]
}
