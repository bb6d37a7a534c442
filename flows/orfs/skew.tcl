# Blocks are built apart, so the paths between two of them are often late one way and early the other.
# The top evens that out: it delays the clock of the block in which the worst path ends, a buffer at a
# time. That may only hand the worst path on to the next block, so it looks ahead, and keeps the best.

namespace eval edapart {}

proc edapart::skew_blocks {most} {
    if {[info exists ::env(SKIP_CTS_REPAIR_TIMING)] && $::env(SKIP_CTS_REPAIR_TIMING)} return
    set patience [llength [lmap cell [[ord::get_db_block] getInsts] {
        if {![[$cell getMaster] isBlock]} continue
    }]]
    set least_hold [expr {min(0, [sta::worst_slack -min])}]
    set best [set first [sta::worst_slack -max]]
    lassign {{} {} 0} delays counts kept
    while {[llength $delays] - $kept < $patience && [set pin [late_clock_pin]] ne ""} {
        if {[dict get [dict incr counts $pin] $pin] > $most} break
        if {[set delay [delay_clock $pin]] eq ""} break
        lappend delays $delay
        if {[catch detailed_placement]} break ;# the channels are full
        estimate_parasitics -placement
        if {[sta::worst_slack -max] > $best && [sta::worst_slack -min] >= $least_hold} {
            lassign [list [sta::worst_slack -max] [llength $delays]] best kept
        }
    }
    if {![llength $delays]} return
    foreach delay [lreverse [lrange $delays $kept end]] {remove_delay $delay}
    detailed_placement
    check_placement
    estimate_parasitics -placement
    puts [format "edapart: %d buffers skew the blocks' clocks; the worst slack goes from %.3f to %.3f" \
        $kept $first [sta::worst_slack -max]]
}

# The block's clock pin that ends the worst path, if that path is late and starts elsewhere.
proc edapart::late_clock_pin {} {
    set end [lindex [find_timing_paths -path_delay max -sort_by_slack -slack_max 0] 0]
    if {$end eq "" || ![$end is_check]} return
    set pin [[$end target_clk_path] pin]
    if {$pin eq [get_property $end startpoint]} return
    set terminal [sta::sta_to_db_pin $pin]
    if {[[[$terminal getInst] getMaster] isBlock]} {return $terminal}
}

# Puts a twin of the buffer that drives the pin behind that buffer. Returns what remove_delay takes.
proc edapart::delay_clock {pin} {
    set net [$pin getNet]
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
    foreach terminal [$driver getITerms] {
        set twin [$buffer findITerm [[$terminal getMTerm] getName]]
        if {[$terminal isOutputSignal]} {
            $twin connect $later
        } elseif {[$terminal isInputSignal]} {
            $twin connect $net
        } elseif {[$terminal getNet] ne "NULL"} {
            $twin connect [$terminal getNet]
        }
    }
    return [list $buffer $pin $net]
}

proc edapart::remove_delay {delay} {
    lassign $delay buffer pin net
    set later [$pin getNet]
    $pin disconnect
    $pin connect $net
    odb::dbInst_destroy $buffer
    odb::dbNet_destroy $later
}
