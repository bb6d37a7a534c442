# OpenSTA script behind `edapart run --sdc`. It writes the constraints in plain form to
# constraints.sdc, the timing graph to graph.txt, and then its ends to ends1.txt and so on, a file
# for each class of paths. Fields are parted by tabs, times are in seconds, a transition is ^ or v,
# and a launch is a clock's name and its edge.
#   classes COUNT
#   unit SECONDS
#   clock NAME PROPAGATED PERIOD EDGE...
#   source CLOCK PIN
#   pin ID SORT NAME                                pin or port, and "-second" for an inout's driver
#   whole ID IS_CLOCK                               all its records, and the arcs into it, are here
#   driver ID CONSTANT RISE_SLEW FALL_SLEW
#   tick ID TRANSITION LAUNCH ARRIVAL               a clock at a driver, or at its source
#   wire|gate|latch FROM TO RR RF FR FF             delays by transition at each end, or -1
#   start ID GROUP TRANSITION LAUNCH ARRIVAL        a group's starts are in the same exceptions
#   end ID GROUP TRANSITION LAUNCH ARRIVAL SLACK [OPENING LATENCY SETUP]   the last three of a latch
#   unheld COMMAND                                  an exception that the graph cannot hold
#   annotated COMMAND                               it sets delays that no block's file holds

source [file join $env(EDAPART_FLOWS) opensta.tcl]
source [file join $env(EDAPART_FLOWS) timing_cells.tcl]

namespace eval edapart {
    variable MOST_GROUPS 16
    variable exceptions 0
}

proc edapart::put {args} {
    puts $::edapart::out [join $args \t]
}

proc edapart::begin_file {} {
    set ::edapart::out [open records.draft w]
    fconfigure $::edapart::out -encoding utf-8
    set ::edapart::mentioned {}
}

# A file is read as soon as it has its name.
proc edapart::finish_file {name} {
    foreach vertex [dict keys $::edapart::mentioned] {write_name $vertex}
    close $::edapart::out
    file rename records.draft $name
}

proc edapart::pins_named {objects} {
    sta::parse_clk_inst_port_pin_arg $objects clocks instances pins
    foreach instance $instances {
        lappend pins {*}[pins_of $instance]
    }
    return $pins
}

# OpenSTA applies every exception. The graph must keep apart only the paths that one tells apart.
proc edapart::note_exception {call operation} {
    set number [incr ::edapart::exceptions]
    if {"-hold" in $call && "-setup" ni $call} return
    set through [lsearch -all -regexp $call {^-(rise_|fall_)?thr}]
    set from [lsearch -regexp $call {^-(rise_|fall_)?from$}]
    if {$from >= 0} {
        foreach pin [pins_named [lindex $call $from+1]] {lappend ::edapart::excepted($pin) $number}
    }
    if {![llength $through]} return
    set command [namespace tail [lindex $call 0]]
    set is_plain [expr {[llength [lsearch -all -regexp $call {^-(rise|fall|from|to|thr)}]] == 1}]
    if {$command eq "set_false_path" && $is_plain && [string match -thr* [lindex $call $through]]} {
        sta::parse_inst_port_pin_net_arg [lindex $call $through+1] instances pins nets
        lappend pins {*}[pins_named $instances]
        foreach net $nets {
            foreach pin [drain [$net connected_pin_iterator] NetConnectedPinIterator] {
                if {[$pin is_driver]} {lappend pins $pin}
            }
        }
        foreach pin $pins {set ::edapart::false_through($pin) 1}
    } else {
        put unheld "$command -through"
    }
}

proc edapart::note_annotation {command call operation} {
    if {![info exists ::edapart::is_ours]} {put annotated $command}
    set ::edapart::is_annotated 1
}

# A tree of buffers drives n pins in about the time that its driver alone takes for 4 log4(n) of
# them (Sutherland, Sproull and Harris, Logical Effort). We take 5, for the buffers' own delay.
proc edapart::assume_buffers {pin_load} {
    set ::edapart::is_ours 1
    set loads {}
    foreach vertex [drain [sta::vertex_iterator] VertexIterator] {
        set pin [sta::Vertex_pin $vertex]
        if {![sta::Pin_is_driver $pin] || [sta::Pin_is_top_level_port $pin]} continue
        set fanout [llength [drain [sta::Vertex_out_edge_iterator $vertex] VertexOutEdgeIterator]]
        if {$fanout > 8} {
            lappend loads [expr {$pin_load * 5 * log($fanout) / log(4)}] [$pin net]
        }
    }
    foreach {load net} $loads {set_load -subtract_pin_load $load $net}
}

proc edapart::write_clocks {} {
    put unit [sta::time_ui_sta 1.0]
    set ::edapart::launches {}
    foreach clock [all_clocks] {
        set name [get_name $clock]
        put clock $name [$clock is_propagated] [$clock period] {*}[$clock waveform]
        foreach pin [$clock sources] {
            put source $name [vertex_of $pin]
            set ::edapart::is_source([vertex_of $pin]) 1
        }
        lappend ::edapart::launches "$name ^" "$name v"
        set ::edapart::clock_named($name) $clock
    }
}

proc edapart::vertex_of {pin} {
    return [lindex [$pin vertices] 0]
}

# No version has a method for the clock edge of a path, but each one's tag spells it.
proc edapart::launch_of {spelled} {
    variable launch_in
    if {[info exists launch_in($spelled)]} {return $launch_in($spelled)}
    set tag [string map {" rise " " ^ " " fall " " v "} " $spelled "]
    set found {}
    set first [string length $tag]
    foreach launch $::edapart::launches {
        set at [string first " $launch " $tag]
        if {$at >= 0 && $at < $first} {lassign [list $launch $at] found first}
    }
    return [set launch_in($spelled) $found]
}

# A dict from transition and launch to the latest arrival, of clocks or of data.
proc edapart::arrivals_at {vertex of_clocks} {
    set latest {}
    foreach transition {^ v} name {rise fall} {
        foreach path [drain [sta::Vertex_path_iterator $vertex $name max] VertexPathIterator] {
            set tag [tag_of $path]
            if {[string match "* (clock*" $tag] != $of_clocks} continue
            set key [list $transition [launch_of $tag]]
            set arrival [arrival_of $path]
            if {![dict exists $latest $key] || $arrival > [dict get $latest $key]} {
                dict set latest $key $arrival
            }
        }
    }
    return $latest
}

proc edapart::write_start {vertex pin} {
    namespace upvar ::edapart excepted excepted groups groups MOST_GROUPS MOST_GROUPS
    set key [expr {[info exists excepted($pin)] ? $excepted($pin) : {}}]
    set own [sta::Vertex_pin $vertex]
    if {$own ne $pin && [info exists excepted($own)]} {lappend key {*}$excepted($own)}
    if {![dict exists $groups $key]} {
        if {[dict size $groups] == $MOST_GROUPS} {put unheld "-from, in so many combinations"}
        dict set groups $key [expr {min([dict size $groups], $MOST_GROUPS)}]
    }
    set group [dict get $groups $key]
    set arrivals [arrivals_at $vertex 0]
    if {[llength [lsort -unique -index 1 [dict keys $arrivals]]] > 1} {set ::edapart::is_mixed 1}
    dict for {key arrival} $arrivals {
        put start $vertex $group {*}$key $arrival
        dict set ::edapart::starts [list $group [lindex $key 1]] $pin 1
    }
}

# A tristate arc ends in 0Z, Z1 and the like.
proc edapart::slot_of {arc} {
    lassign [transitions_of $arc] before after
    return [expr {2 * ($before in {v fall}) + ($after in {v fall Z0 1Z})}]
}

proc edapart::write_edges_into {vertex} {
    namespace upvar ::edapart out out slot_of slot_of mentioned mentioned
    set register_clocks {}
    foreach edge [drain [sta::Vertex_in_edge_iterator $vertex] VertexInEdgeIterator] {
        switch -- [sta::Edge_role $edge] {
            wire {set kind wire}
            combinational - "tristate enable" - "tristate disable" {set kind gate}
            "Latch D to Q" {set kind latch}
            "Reg Set/Clr" {
                if {[$edge is_disabled_preset_clear]} continue
                set kind gate
            }
            "Reg Clk to Q" - "Latch En to Q" {
                dict set register_clocks [$edge from_pin] 1
                continue
            }
            default continue
        }
        set slots {0 1 2 3}
        if {[sta::Edge_is_disabled_constant $edge]} {
            # OpenSTA says so too where a constant only settles the sense, as at an XOR.
            switch -- [$edge sim_timing_sense] {
                positive_unate {set slots {0 3}}
                negative_unate {set slots {1 2}}
                default continue
            }
        }
        if {[sta::Edge_is_disabled_loop $edge] || [sta::Edge_is_disabled_constraint $edge]
            || [sta::Edge_is_disabled_cond_default $edge]} continue
        set from [sta::Edge_from $edge]
        dict set mentioned $from 1
        set key "$kind\t$from"
        if {![info exists delays($key)]} {set delays($key) {-1 -1 -1 -1}}
        foreach arc [arcs_of $edge] {
            if {![info exists slot_of($arc)]} {set slot_of($arc) [slot_of $arc]}
            if {[set slot $slot_of($arc)] ni $slots} continue
            set delay [lindex [sta::Edge_arc_delays $edge $arc] end]
            if {$delay > [lindex $delays($key) $slot]} {lset delays($key) $slot $delay}
        }
    }
    foreach {key four} [array get delays] {
        puts $out [format "%s\t%s\t%.5g\t%.5g\t%.5g\t%.5g" $key $vertex {*}$four]
    }
    foreach pin [dict keys $register_clocks] {write_start $vertex $pin}
}

proc edapart::write_name {vertex} {
    variable is_named
    if {[info exists is_named($vertex)]} return
    set is_named($vertex) 1
    set pin [sta::Vertex_pin $vertex]
    set sort port
    set name [sta::Pin_port_name $pin]
    if {![sta::Pin_is_top_level_port $pin]} {
        set sort pin
        set name "[sta::instance_property [sta::Pin_instance $pin] full_name]/$name"
    }
    if {[sta::Vertex_is_bidirect_driver $vertex]} {append sort -second}
    puts $::edapart::out "pin\t$vertex\t$sort\t$name"
}

proc edapart::write_vertex {vertex} {
    variable out
    set pin [sta::Vertex_pin $vertex]
    set is_port [sta::Pin_is_top_level_port $pin]
    set is_clock [is_clock $vertex]
    write_name $vertex
    puts $out "whole\t$vertex\t$is_clock"
    set is_driver [sta::Pin_is_driver $pin]
    if {$is_driver} {
        puts $out [format "driver\t%s\t%s\t%.5g\t%.5g" $vertex [sta::pin_sim_logic_value $pin] \
            [sta::Vertex_slew $vertex rise max] [sta::Vertex_slew $vertex fall max]]
    }
    if {$is_clock} {
        if {!$is_driver && ![info exists ::edapart::is_source($vertex)]} return
        dict for {key arrival} [arrivals_at $vertex 1] {put tick $vertex {*}$key $arrival}
    } elseif {![info exists ::edapart::false_through($pin)]} {
        if {$is_port && $is_driver && [is_driving_side $vertex]} {write_start $vertex $pin}
        write_edges_into $vertex
    }
}

# An inout pin has two vertices.
proc edapart::is_driving_side {vertex} {
    return [expr {[$vertex is_bidirect_driver] || [llength [[$vertex pin] vertices]] == 1}]
}

proc edapart::write_ends {group launch from} {
    set all 1000000000
    set pins [lmap end [worst_paths $all {*}$from] {sta::Vertex_pin [sta::PathEnd_vertex $end]}]
    if {![llength $pins]} return
    foreach transition {^ v} to {-rise_to -fall_to} {
        foreach end [worst_paths $all {*}$from $to $pins] {
            set path [sta::PathEnd_path $end]
            if {[launch_of [tag_of $path]] ne $launch} continue
            set latch {}
            if {[sta::PathEnd_is_latch_check $end]} {
                set opening [$end target_clk_edge]
                set edge [string map {rise ^ fall v} [$opening transition]]
                set latch [list "[get_name [$opening clock]] $edge" \
                    [$end target_clk_delay] [$end margin]]
            }
            set vertex [sta::PathEnd_vertex $end]
            dict set ::edapart::mentioned $vertex 1
            put end $vertex $group $transition $launch [arrival_of $path] \
                [sta::PathEnd_slack $end] {*}$latch
        }
    }
}

proc edapart::from_edge {launch} {
    set edge [expr {[string index $launch end] eq "^" ? "-rise_from" : "-fall_from"}]
    return [list $edge $::edapart::clock_named([string range $launch 0 end-2])]
}

edapart::run {
    namespace upvar ::edapart groups groups starts starts
    begin_file
    foreach command {set_false_path set_multicycle_path set_max_delay} {
        trace add execution $command enter ::edapart::note_exception
    }
    foreach command {
        set_assigned_delay set_assigned_check set_assigned_transition
        read_sdf read_spef read_parasitics
    } {
        if {[has $command]} {
            trace add execution ::sta::$command enter [list ::edapart::note_annotation $command]
        }
    }
    # set_load calls this for each net.
    if {[has set_net_wire_cap]} {
        trace add execution ::sta::set_net_wire_cap enter \
            {::edapart::note_annotation "set_load on nets"}
    }
    load_design
    set is_before_layout [expr {$::env(EDAPART_PIN_LOAD) ne ""}]
    if {$is_before_layout && [llength [all_clocks]]} {unset_propagated_clock [all_clocks]}
    write_sdc -digits 6 constraints.sdc
    if {$is_before_layout} {assume_buffers $::env(EDAPART_PIN_LOAD)}
    if {$::env(EDAPART_BY_TYPE)} write_delays
    sta::worst_slack -max
    write_clocks
    set groups [dict create {} 0]
    set starts {}
    if {$::env(EDAPART_BY_TYPE)} {
        write_cells
    } else {
        foreach vertex [drain [sta::vertex_iterator] VertexIterator] {write_vertex $vertex}
    }
    put classes [dict size $starts]
    finish_file graph.txt
    # A start that has several launches gives a path for each only if they are groups of paths.
    if {[dict size $groups] > 1 && [info exists ::edapart::is_mixed]} {
        foreach launch $::edapart::launches {
            # OpenSTA 3 reads the text of its callers as lists, which {*} is not.
            lassign [from_edge $launch] edge clock
            group_path -name edapart[incr count] $edge $clock
        }
    }
    dict for {class pins} $starts {
        lassign $class group launch
        begin_file
        if {[dict size $groups] > 1 || $launch eq ""} {
            write_ends $group $launch [list -from [dict keys $pins]]
        } else {
            write_ends $group $launch [from_edge $launch]
        }
        finish_file ends[incr files].txt
    }
}
