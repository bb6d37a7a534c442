# A buffer on each side of every crossing would cost the period, so a block's ports get none. But the
# flow builds a tree for timing only behind a cell, so an input with many sinks does get its buffer.

namespace eval edapart {}

proc edapart::buffer_only_inputs_above {fanout} {
    rename ::buffer_ports ::edapart::buffer_ports
    proc ::buffer_ports {args} [list edapart::buffer_inputs_above $fanout]
}

proc edapart::buffer_inputs_above {fanout} {
    set spared [lmap port [[ord::get_db_block] getBTerms] {
        set net [$port getNet]
        if {[$net isDoNotTouch] || [llength [$net getITerms]] > $fanout} continue
        $net setDoNotTouch 1
        set net
    }]
    buffer_ports -inputs
    foreach net $spared {$net setDoNotTouch 0}
}
