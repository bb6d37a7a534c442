# OpenROAD script behind `edapart flow place`, which sets the EDAPART_* variables.
# Writes placement.def and placement.txt in the working directory; lengths are database units.

proc corners {box} {
    return [list [$box xMin] [$box yMin] [$box xMax] [$box yMax]]
}

proc is_macro {instance} {
    return [[$instance getMaster] isBlock]
}

proc half_perimeter {net} {
    set xs {}
    set ys {}
    set points [lmap pin [$net getITerms] {$pin getAvgXY}]
    lappend points {*}[lmap port [$net getBTerms] {$port getFirstPinLocation}]
    foreach point $points {
        lassign $point found x y
        if {$found} {
            lappend xs $x
            lappend ys $y
        }
    }
    if {[llength $xs] < 2} {return 0}
    set xs [lsort -integer $xs]
    set ys [lsort -integer $ys]
    return [expr {[lindex $xs end] - [lindex $xs 0] + [lindex $ys end] - [lindex $ys 0]}]
}

proc write_figures {block} {
    set file [open placement.draft w]
    puts $file "units [$block getDbUnitsPerMicron]"
    puts $file "core [corners [$block getCoreArea]]"
    foreach instance [$block getInsts] {
        set kind [expr {[is_macro $instance] ? "macro" : "cell"}]
        puts $file "$kind [corners [$instance getBBox]]"
    }
    foreach port [$block getBTerms] {
        lassign [$port getFirstPinLocation] found x y
        if {$found} {puts $file "terminal $x $y"}
    }
    set wirelength 0
    foreach net [$block getNets] {
        if {[$net getSigType] ni {POWER GROUND}} {incr wirelength [half_perimeter $net]}
    }
    puts $file "wirelength $wirelength"
    close $file
    file rename placement.draft placement.txt
}

foreach lef $::env(EDAPART_LEFS) {read_lef $lef}
foreach library $::env(EDAPART_LIBS) {read_liberty $library}
foreach netlist $::env(EDAPART_NETLISTS) {read_verilog $netlist}
link_design $::env(EDAPART_TOP)
set block [ord::get_db_block]

initialize_floorplan -utilization $::env(EDAPART_UTILISATION) -aspect_ratio 1 -core_space 2 \
    -site $::env(EDAPART_SITE)
make_tracks
place_pins -hor_layers $::env(EDAPART_PIN_LAYER_H) -ver_layers $::env(EDAPART_PIN_LAYER_V)
foreach instance [$block getInsts] {
    if {[is_macro $instance]} {
        rtl_macro_placer
        break
    }
}
# Halfway between the utilisation and a full core leaves the placer room to spread.
global_placement -density [expr {($::env(EDAPART_UTILISATION) / 100.0 + 1) / 2}]
detailed_placement
check_placement

write_def placement.def
write_figures $block
