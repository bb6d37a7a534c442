# Blocks are built apart, so the paths between two of them are often late one way and early the other.
# The top evens that out: it delays the clock of the block in which the worst path ends, a buffer at a
# time. That may only hand the worst path on to the next block, so it looks ahead, and keeps the best.

namespace eval edapart {}

proc edapart::skew_blocks {most} {
    foreach {name off} {SKIP_CTS_REPAIR_TIMING 1 EDAPART_SKEW 0} {
        if {[info exists ::env($name)] && $::env($name) eq $off} return
    }
    set patience [count_blocks]
    set least_hold [expr {min(0, [sta::worst_slack -min])}]
    set best [set first [sta::worst_slack -max]]
    set places [placement]
    lassign {{} {} 0} edits counts kept
    while {[llength $edits] - $kept < $patience && [set pin [early_clock_pin]] ne ""} {
        if {[dict get [dict incr counts $pin] $pin] > $most} break
        if {[set edit [delay_clock $pin]] eq ""} break
        lappend edits $edit
        if {[catch {detailed_placement; check_placement}]} break ;# the channels are full
        estimate_parasitics -placement
        if {[sta::worst_slack -max] > $best && [sta::worst_slack -min] >= $least_hold} {
            lassign [list [sta::worst_slack -max] [llength $edits] [placement]] best kept places
        }
    }
    if {![llength $edits]} return
    foreach edit [lreverse [lrange $edits $kept end]] {undo_delay $edit}
    foreach {cell orientation corner} $places {
        $cell setOrient $orientation
        $cell setLocation {*}$corner
    }
    estimate_parasitics -placement
    puts [format "edapart: %d buffers skew the blocks' clocks; the worst slack goes from %.3f to %.3f" \
        $kept $first [sta::worst_slack -max]]
}

proc edapart::count_blocks {} {
    set count 0
    foreach cell [[ord::get_db_block] getInsts] {incr count [[$cell getMaster] isBlock]}
    return $count
}

proc edapart::placement {} {
    concat {*}[lmap cell [[ord::get_db_block] getInsts] {
        if {[$cell isFixed]} continue
        list $cell [$cell getOrient] [$cell getLocation]
    }]
}

# The clock pin of the block in which the worst path ends, if that path is late and starts elsewhere.
# A block with several is left alone: its abstract hides the paths from one of them to another.
proc edapart::early_clock_pin {} {
    set end [lindex [find_timing_paths -path_delay max -sort_by_slack -slack_max 0] 0]
    if {$end eq "" || ![$end is_check]} return
    set pin [[$end target_clk_path] pin]
    set cell [$pin instance]
    if {![[[sta::sta_to_db_inst $cell] getMaster] isBlock]} return
    if {$cell eq [[get_property $end startpoint] instance]} return
    foreach other [get_pins -of_objects $cell] {
        if {$other ne $pin && [llength [get_property $other clocks]]} return
    }
    return [sta::sta_to_db_pin $pin]
}

# Puts a twin of the buffer that drives the pin behind that buffer. Returns what undo_delay takes.
proc edapart::delay_clock {pin} {
    set net [$pin getNet]
    if {[$net isDoNotTouch] || [[$pin getInst] isDoNotTouch]} return
    if {[set output [$net getFirstOutput]] eq "NULL"} return
    set driver [$output getInst]
    set master [$driver getMaster]
    if {![[lindex [get_lib_cells [$master getName]] 0] is_buffer]} return
    set block [ord::get_db_block]
    for {set number 0} {[$block findInst skew$number] ne "NULL"} {incr number} {}
    set buffer [odb::dbInst_create $block $master skew$number]
    $buffer setLocation {*}[$driver getLocation]
    $buffer setPlacementStatus PLACED
    set later [odb::dbNet_create $block skew${number}_out]
    $later setSigType CLOCK
    $pin disconnect
    $pin connect $later
    foreach terminal [$buffer getITerms] {
        if {[$terminal isOutputSignal]} {$terminal connect $later}
        if {[$terminal isInputSignal]} {$terminal connect $net}
    }
    return [list $buffer $pin $net]
}

proc edapart::undo_delay {edit} {
    lassign $edit buffer pin net
    set later [$pin getNet]
    $pin disconnect
    $pin connect $net
    odb::dbInst_destroy $buffer
    odb::dbNet_destroy $later
}
