# A block's budgets take its clocks to arrive when its SDC says. The tree that is built has another
# latency, which the top makes up for. So move the source by the difference, before timing is repaired.

namespace eval edapart {}

# When a clock reaches its registers, on average, in seconds.
proc edapart::mean_latency {clock} {
    set arrivals {}
    foreach pin [all_registers -clock $clock -clock_pins] {
        set paths [[lindex [$pin vertices] 0] path_iterator rise max]
        while {[$paths has_next]} {
            set path [$paths next]
            if {[string match "* (clock*" [$path tag]]} {lappend arrivals [$path arrival]}
        }
        $paths finish
    }
    return [expr {[llength $arrivals] ? [tcl::mathop::+ {*}$arrivals] / [llength $arrivals] : 0}]
}

rename clock_tree_synthesis edapart::clock_tree_synthesis
proc clock_tree_synthesis {args} {
    set clocks [lmap clock [all_clocks] {
        if {[$clock is_virtual] || [$clock is_generated]} continue
        set clock
    }]
    sta::worst_slack -max
    set assumed [lmap clock $clocks {edapart::mean_latency $clock}]
    edapart::clock_tree_synthesis {*}$args
    foreach clock $clocks {set_clock_latency -source 0 $clock}
    estimate_parasitics -placement
    sta::worst_slack -max
    set built [lmap clock $clocks {edapart::mean_latency $clock}]
    foreach clock $clocks before $assumed after $built {
        set latency [sta::time_sta_ui [expr {$before - $after}]]
        puts "edapart: the source latency of [get_name $clock] is now $latency"
        set_clock_latency -source $latency $clock
    }
}
