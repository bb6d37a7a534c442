# The top's rows are cut already. If tapcell saw the blocks, it would take away the rows of every
# horizontal channel as too narrow. And it gives no tap to a row shorter than its distance.

namespace eval edapart {}

proc edapart::insert_taps {script tap} {
    set block [ord::get_db_block]
    set macros [lmap cell [$block getInsts] {if {![[$cell getMaster] isBlock]} continue; set cell}]
    foreach macro $macros {$macro setPlacementStatus NONE}
    if {$script ne ""} {uplevel #0 [list source $script]}
    foreach macro $macros {$macro setPlacementStatus LOCKED}

    set master [[ord::get_db] findMaster $tap]
    if {$master eq "NULL"} return
    foreach cell [$block getInsts] {
        if {[$cell getMaster] ne $master} continue
        lassign [$cell getLocation] x y
        lappend taps($y) $x
    }
    foreach row [$block getRows] {
        lassign [$row getOrigin] left y
        set right [[$row getBBox] xMax]
        lappend taps($y)
        if {[llength [lmap x $taps($y) {if {$x < $left || $x >= $right} continue}]]} continue
        set cell [odb::dbInst_create $block $master TAP_[$row getName]]
        $cell setSourceType DIST
        $cell setOrient [$row getOrient]
        $cell setLocation $left $y
        $cell setPlacementStatus LOCKED
    }
}
