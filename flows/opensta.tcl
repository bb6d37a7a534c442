# What edapart's OpenSTA scripts share: loading the design that the EDAPART_* variables name, and
# the commands that differ between OpenSTA 2.0 and 3.

# The user's constraints run among the globals, so nothing of ours is there.
namespace eval edapart {}

proc edapart::has {command} {
    return [llength [info commands ::sta::$command]]
}

if {[edapart::has Vertex_is_clock]} {
    proc edapart::is_clock {vertex} {sta::Vertex_is_clock $vertex}
} else {
    proc edapart::is_clock {vertex} {sta::is_clock [$vertex pin]}
}

# The class of a path that an iterator or an end gives.
set edapart::path_class [expr {[edapart::has PathRef_tag] ? "::sta::PathRef" : "::sta::Path"}]
foreach name {tag arrival} {interp alias {} ::edapart::${name}_of {} ${edapart::path_class}_$name}
unset name

if {[edapart::has Edge_timing_arcs]} {
    proc edapart::arcs_of {edge} {sta::Edge_timing_arcs $edge}
} else {
    proc edapart::arcs_of {edge} {drain [sta::Edge_timing_arc_iterator $edge] TimingArcSetArcIterator}
}

if {[edapart::has TimingArc_from_edge]} {
    proc edapart::transitions_of {arc} {
        list [sta::TimingArc_from_edge $arc] [sta::TimingArc_to_edge $arc]
    }
} else {
    proc edapart::transitions_of {arc} {list [$arc from_trans] [$arc to_trans]}
}

proc edapart::disabled_edges {} {
    return [expr {[has disabled_edges] ? [sta::disabled_edges] : [sta::disabled_edges_sorted]}]
}

# The items of an iterator. Calling by class is several times as fast as calling a method.
proc edapart::drain {iterator class} {
    set items {}
    set has_next ::sta::${class}_has_next
    set next ::sta::${class}_next
    while {[$has_next $iterator]} {lappend items [$next $iterator]}
    ::sta::${class}_finish $iterator
    return $items
}

# The worst setup path into each of `count` endpoints of each path group.
proc edapart::worst_paths {count args} {
    if {[string match *-group_path_count* [info body ::sta::find_timing_paths_cmd]]} {
        lappend args -group_path_count $count -endpoint_path_count 1
    } else {
        lappend args -group_count $count -endpoint_count 1
    }
    return [find_timing_paths -path_delay max {*}$args]
}

# For a file that OpenSTA runs itself: version 2.0 lacks the common `all_inputs -no_clocks`.
if {![string match *no_clocks* [info body ::sta::all_inputs]]} {
    rename ::all_inputs ::edapart::every_input
    proc ::all_inputs {args} {
        set ports [edapart::every_input]
        if {$args eq ""} {return $ports}
        if {$args ne "-no_clocks"} {error "all_inputs has no option $args"}
        set clocks [concat {*}[lmap clock [all_clocks] {lmap pin [$clock sources] {get_full_name $pin}}]]
        return [lmap port $ports {if {[get_full_name $port] in $clocks} continue; set port}]
    }
}

# One command of the constraints, which edapart has worked out. It reads what is printed here.
proc edapart::apply_command {number command} {
    puts "edapart: command $number"
    flush stdout
    if {[catch {uplevel #0 $command} message]} {
        puts "edapart: refused: [string map {\n { }} $message]"
    }
    flush stderr
}

proc edapart::load_design {} {
    global env
    if {[llength [info commands ::read_lef]]} {
        foreach lef $env(EDAPART_LEFS) {read_lef $lef}
    }
    foreach library $env(EDAPART_LIBS) {read_liberty $library}
    foreach netlist $env(EDAPART_NETLISTS) {read_verilog $netlist}
    link_design $env(EDAPART_TOP)

    # Constraints may source other files by paths relative to the user's folder.
    set workspace [pwd]
    cd $env(EDAPART_DIRECTORY)
    puts "edapart: reading the constraints"
    set units [list time [sta::time_ui_sta 1.0] capacitance [sta::capacitance_ui_sta 1.0]]
    try {
        uplevel #0 [list source $env(EDAPART_SDC)]
    } finally {
        cd $workspace
    }
    puts "edapart: command none"
    flush stdout
    # A file that OpenSTA runs itself may have chosen other units than the library's.
    foreach {quantity size} $units {sta::set_cmd_unit_scale $quantity $size}
}

# OpenSTA exits with 0 after an error, so the caller looks for this line and for the result.
proc edapart::run {body} {
    if {[catch {apply [list {} $body ::edapart]} message]} {puts "Error: $message"}
}
