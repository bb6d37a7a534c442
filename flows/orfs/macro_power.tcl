# The platform feeds macros from the layer that this block gives up to the top. So their supply
# pins become pins of the block, on which the top's straps land.

namespace eval edapart {}

proc edapart::expose_macro_supplies {layer} {
    foreach macro [[ord::get_db_block] getInsts] {
        if {![[$macro getMaster] isBlock]} continue
        foreach pin [$macro getITerms] {
            if {[$pin getSigType] ni {POWER GROUND} || [$pin getNet] eq "NULL"} continue
            set exposed [odb::dbBPin_create [lindex [[$pin getNet] getBTerms] 0]]
            foreach shape [$pin getGeometries] {
                lassign $shape own box
                if {[$own getName] ne $layer} continue
                odb::dbBox_create $exposed $own [$box xMin] [$box yMin] [$box xMax] [$box yMax]
            }
            if {![llength [$exposed getBoxes]]} {
                error "[$macro getName] has no supply pin on $layer, which the top could reach"
            }
            $exposed setPlacementStatus FIRM
        }
    }
}
