# Part of timing_graph.tcl, for a large design. OpenSTA writes the delays at once, to delays.sdf.
# An SDF file does not say which transition causes which, nor what is disabled. So the first is
# asked once for each type of cell, and a pin where the type's arcs do not hold is written whole.
#   type TYPE PIN...
#   outputs TYPE PIN...
#   arc TYPE FROM TO RISE FALL        in the SDF's order: each delay's place in RR RF FR FF, or -1
#   cell TYPE NAME [ID CONSTANT RISE_SLEW FALL_SLEW]...         four for each of the outputs

proc edapart::pins_of {instance} {
    return [drain [sta::Instance_pin_iterator $instance] InstancePinIterator]
}

proc edapart::add_vertices {dict_name pins} {
    upvar $dict_name vertices
    foreach pin $pins {
        foreach vertex [sta::Pin_vertices $pin] {
            if {$vertex ne "NULL"} {dict set vertices $vertex 1}
        }
    }
}

# The places of an edge's rising and falling delay. Empty if SDF's two numbers cannot hold them.
proc edapart::slots_in_sdf {edge} {
    set slots {-1 -1}
    foreach arc [arcs_of $edge] {
        set slot [slot_of $arc]
        if {[lindex $slots [expr {$slot % 2}]] >= 0} return
        lset slots [expr {$slot % 2}] $slot
    }
    return $slots
}

# "gate" if the SDF has its arcs, "register" and its clock pins, "none", or else "whole".
proc edapart::sort_of {pin} {
    if {[llength [$pin vertices]] > 1} {return whole}
    set sorts {}
    set clocks {}
    foreach edge [drain [[vertex_of $pin] in_edge_iterator] VertexInEdgeIterator] {
        switch -- [$edge role] {
            combinational {
                # The SDF leaves out an arc from another output, as a half adder has.
                set is_held [expr {[slots_in_sdf $edge] ne "" && ![[$edge from_pin] is_driver]}]
                lappend sorts [expr {$is_held ? "gate" : "whole"}]
            }
            "tristate enable" - "tristate disable" - "Latch D to Q" {lappend sorts whole}
            "Reg Set/Clr" {if {![$edge is_disabled_preset_clear]} {lappend sorts whole}}
            "Reg Clk to Q" - "Latch En to Q" {
                lappend sorts register
                dict set clocks [[$edge from_pin] port_name] 1
            }
        }
    }
    set sorts [lsort -unique $sorts]
    if {![llength $sorts]} {return none}
    if {[llength $sorts] > 1 || ![$pin is_driver]} {return whole}
    return [list {*}$sorts {*}[dict keys $clocks]]
}

# Returns the names and sorts of the outputs, and the names of other pins that are written whole.
proc edapart::write_type {type instance} {
    set pins [lmap pin [pins_of $instance] {if {[vertex_of $pin] in {"" NULL}} continue; set pin}]
    lassign {} outputs others
    foreach pin $pins {
        set sort [set sort_at([vertex_of $pin]) [sort_of $pin]]
        if {[$pin is_driver] && [llength [$pin vertices]] == 1} {
            lappend outputs [$pin port_name] $sort
        } elseif {$sort eq "whole"} {
            lappend others [$pin port_name]
        }
    }
    put type $type {*}[lmap pin $pins {$pin port_name}]
    put outputs $type {*}[dict keys $outputs]
    foreach pin $pins {
        foreach edge [drain [[vertex_of $pin] out_edge_iterator] VertexOutEdgeIterator] {
            if {[$edge role] ni {combinational "Reg Set/Clr"}} continue
            if {![info exists sort_at([$edge to])] || $sort_at([$edge to]) ne "gate"} continue
            set slots [expr {[$edge role] eq "combinational" ? [slots_in_sdf $edge] : {-1 -1}}]
            put arc $type [$pin port_name] [[$edge to_pin] port_name] {*}$slots
        }
    }
    return [list $outputs $others]
}

# A dict of the vertices at which a constraint or a constant changes the type's arcs.
proc edapart::irregular_vertices {} {
    set found {}
    foreach clock [all_clocks] {add_vertices found [$clock sources]}
    add_vertices found [array names ::edapart::false_through]
    foreach edge [disabled_edges] {
        if {![sta::Edge_is_disabled_preset_clear $edge]} {dict set found [sta::Edge_to $edge] 1}
    }
    return $found
}

# OpenSTA finds an early and a late delay for each arc. A setup check needs the early ones only for
# a clock that is propagated or has two latencies, or for data that stands in for a clock. Annotated
# loads and delays keep both too, since the late ones alone then come out a little different.
proc edapart::needs_early_delays {constraints} {
    set file [open $constraints]
    set text [read $file]
    close $file
    set commands {set_propagated_clock|set_timing_derate|set_data_check|set_operating_conditions}
    set sides {set_clock_(latency|transition) .*-(min|max|early|late)\M}
    return [expr {[info exists ::edapart::is_annotated] || [regexp -line "$commands|$sides" $text]}]
}

proc edapart::write_delays {} {
    if {![needs_early_delays constraints.sdc]} {set_operating_conditions -analysis_type single}
    write_sdf -digits 7 -no_timestamp delays.draft
    file rename delays.draft delays.sdf
}

proc edapart::write_cells {} {
    variable out
    set irregular [irregular_vertices]
    set whole {}
    add_vertices whole [pins_of [sta::top_instance]]
    foreach instance [drain [sta::leaf_instance_iterator] LeafInstanceIterator] {
        set type [sta::Instance_liberty_cell $instance]
        if {$type eq "NULL"} {
            # A black box has only the pins that this instance connects.
            add_vertices whole [pins_of $instance]
            continue
        }
        if {![info exists known($type)]} {set known($type) [write_type $type $instance]}
        lassign $known($type) outputs others
        set row "cell\t$type\t[sta::instance_property $instance full_name]"
        foreach {name sort} $outputs {
            set pin [sta::Instance_find_pin $instance $name]
            set vertex [lindex [sta::Pin_vertices $pin] 0]
            append row [format "\t%s\t%s\t%.5g\t%.5g" $vertex [sta::pin_sim_logic_value $pin] \
                [sta::Vertex_slew $vertex rise max] [sta::Vertex_slew $vertex fall max]]
            if {$sort eq "whole" || [dict exists $irregular $vertex] || [is_clock $vertex]} {
                dict set whole $vertex 1
            } elseif {$sort ne "gate"} {
                foreach clock [lrange $sort 1 end] {
                    write_start $vertex [sta::Instance_find_pin $instance $clock]
                }
            }
        }
        foreach name $others {add_vertices whole [$instance find_pin $name]}
        puts $out $row
    }
    foreach vertex [dict keys [dict merge $whole $irregular]] {write_vertex $vertex}
}
