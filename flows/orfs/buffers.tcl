# A buffer on each side of every crossing would cost the period, so a block's ports get none, with two
# exceptions. They take the place of the flow's own port buffers, as it removes every buffer before those.

namespace eval edapart {}

proc edapart::choose_port_buffers {fanout cell source target} {
    rename ::buffer_ports ::edapart::buffer_ports
    proc ::buffer_ports {args} [join [list \
        [list edapart::buffer_feedthroughs $cell $source $target] \
        [list edapart::buffer_inputs_above $fanout $cell]] \n]
}

# The netlist joins some ports by an assign. Each such output gets a buffer, so that every port has
# a net of its own, which the block's abstracts can describe.
proc edapart::buffer_feedthroughs {cell source target} {
    set block [ord::get_db_block]
    set master [[ord::get_db] findMaster $cell]
    foreach net [$block getNets] {
        if {[$net isSpecial]} continue
        set ports [$net getBTerms]
        set outputs [lmap port $ports {if {[$port getIoType] ne "OUTPUT"} continue; set port}]
        foreach port [lrange $outputs [expr {[llength $outputs] == [llength $ports]}] end] {
            set buffer [odb::dbInst_create $block $master feedthrough_[$port getName]]
            set own [odb::dbNet_create $block feedthrough_[$port getName]_out]
            $port disconnect
            $port connect $own
            [$buffer findITerm $source] connect $net
            [$buffer findITerm $target] connect $own
        }
    }
}

# The flow builds a tree for timing only behind a cell, so an input with many sinks needs one.
# Left to choose, OpenROAD takes a delay cell on sky130, and never replaces a port's buffer.
proc edapart::buffer_inputs_above {fanout cell} {
    set spared [lmap port [[ord::get_db_block] getBTerms] {
        set net [$port getNet]
        if {[$net isDoNotTouch] || [llength [$net getITerms]] > $fanout} continue
        $net setDoNotTouch 1
        set net
    }]
    buffer_ports -inputs -buffer_cell $cell
    foreach net $spared {$net setDoNotTouch 0}
}
