# The netlist joins some ports by an assign. Each such output gets a buffer, so that every port has
# a net of its own, which the block's abstracts can describe.

namespace eval edapart {}

proc edapart::buffer_feedthroughs {cell source target} {
    set block [ord::get_db_block]
    set master [[ord::get_db] findMaster $cell]
    foreach net [$block getNets] {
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
