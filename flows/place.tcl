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

proc setting {name} {
    return [expr {[info exists ::env(EDAPART_$name)] ? $::env(EDAPART_$name) : ""}]
}

proc extent {box} {
    lassign [corners $box] left bottom right top
    return [list [expr {$right - $left}] [expr {$top - $bottom}]]
}

proc area {box} {
    return [tcl::mathop::* 1.0 {*}[extent $box]]
}

# Fill and taps belong to an earlier placement. No signal reaches them.
proc remove_physical_cells {block} {
    foreach instance [$block getInsts] {
        set is_physical [expr {![is_macro $instance]}]
        foreach pin [$instance getITerms] {
            if {[$pin getSigType] ni {POWER GROUND}} {set is_physical 0}
        }
        if {$is_physical} {odb::dbInst_destroy $instance}
    }
}

# A square by area alone may be narrower than a macro. Then it is stretched, with 4 um to spare.
proc make_core {block macros} {
    initialize_floorplan -utilization [setting UTILISATION] -aspect_ratio 1 -core_space 2 \
        -site [setting SITE]
    set micron [expr {double([$block getDbUnitsPerMicron])}]
    lassign [set square [extent [$block getCoreArea]]] width height
    foreach macro $macros {
        lassign [extent [$macro getBBox]] wide tall
        set width [expr {max($width, $wide + round(4 * $micron))}]
        set height [expr {max($height, $tall + round(4 * $micron))}]
    }
    if {[list $width $height] ne $square} {
        set right [expr {$width / $micron + 2}]
        set top [expr {$height / $micron + 2}]
        initialize_floorplan -die_area [list 0 0 [expr {$right + 2}] [expr {$top + 2}]] \
            -core_area [list 2 2 $right $top] -site [setting SITE]
    }
    make_tracks
}

# Halfway between the cells' share of the core and a full one leaves the placer room to spread.
proc density {block} {
    if {[setting DENSITY] ne ""} {return [setting DENSITY]}
    set used 0.0
    foreach instance [$block getInsts] {set used [expr {$used + [area [$instance getBBox]]}]}
    set share [expr {max($used / [area [$block getCoreArea]], [setting UTILISATION] / 100.0)}]
    return [format %.3g [expr {($share + 1) / 2}]]
}

proc has_loose_pins {block} {
    foreach port [$block getBTerms] {
        set is_placed [lindex [$port getFirstPinLocation] 0]
        if {!$is_placed && [$port getSigType] ni {POWER GROUND}} {return 1}
    }
    return 0
}

proc has_fixed_standard_cell {block} {
    foreach instance [$block getInsts] {
        if {[$instance isFixed] && ![is_macro $instance]} {return 1}
    }
    return 0
}

# The global placer refuses such a macro, even if it is fixed.
proc outgrows_rows {block macros} {
    lassign [extent [$block getCoreArea]] width height
    foreach macro $macros {
        lassign [extent [$macro getBBox]] wide tall
        if {$wide > $width || $tall > $height} {return 1}
    }
    return 0
}

# Timing-driven placement must know what a wire costs.
proc set_wire_parasitics {} {
    if {[setting WIRE_RC] ne ""} {return [uplevel #0 [list source [setting WIRE_RC]]]}
    set tech [ord::get_db_tech]
    set layer [$tech findLayer [lindex [setting PIN_LAYER_H] 0]]
    if {$layer eq "NULL"} {set layer [$tech findRoutingLayer 2]}
    if {[$layer getResistance] > 0 && [$layer getCapacitance] > 0} {
        return [set_wire_rc -layer [$layer getName]]
    }
    # 0.25 ohms a square and 0.15 fF a micron are usual for thin copper.
    set ohms [expr {0.25 * [$tech getDbUnitsPerMicron] / [$layer getWidth]}]
    set micron [sta::distance_sta_ui 1e-6]
    set_wire_rc -resistance [expr {[sta::resistance_sta_ui $ohms] / $micron}] \
        -capacitance [expr {[sta::capacitance_sta_ui 0.15e-15] / $micron}]
    puts "edapart warning: the LEF files give [$layer getName] no resistance and capacitance,\
        so usual ones are assumed; --wire-rc takes a platform's setRC.tcl"
}

foreach lef [setting LEFS] {read_lef $lef}
foreach library [setting LIBS] {read_liberty $library}
foreach netlist [setting NETLISTS] {read_verilog $netlist}
link_design [setting TOP]
set block [ord::get_db_block]
remove_physical_cells $block
set macros [lmap instance [$block getInsts] {if {![is_macro $instance]} continue; set instance}]

if {[setting FLOORPLAN] ne ""} {
    read_def -floorplan_initialize [setting [expr {[setting GUIDE] ne "" ? "GUIDE" : "FLOORPLAN"}]]
} else {
    make_core $block $macros
}
set options [list -density [density $block]]
if {[setting SDC] ne ""} {
    read_sdc [setting SDC]
    set_wire_parasitics
    # Without this, timing-driven placement adds buffers, which the chip's netlist has not got.
    lappend options -timing_driven -keep_resize_below_overflow 0
}
# A floorplan fixes the macros, and has cut the rows around them.
if {[llength [lmap macro $macros {if {[$macro isFixed]} continue}]]} {
    if {[setting FLOORPLAN] eq ""} {
        rtl_macro_placer -halo_width [setting HALO] -halo_height [setting HALO]
    }
    foreach macro $macros {$macro setPlacementStatus LOCKED}
    cut_rows -halo_width_x [setting HALO] -halo_width_y [setting HALO]
}
if {[setting FLOORPLAN] eq "" || [has_loose_pins $block]} {
    # The pin placer sees unplaced cells at the centre, so the cells go first.
    global_placement -density [density $block] -skip_io
    place_pins -hor_layers [setting PIN_LAYER_H] -ver_layers [setting PIN_LAYER_V]
}
# The guide saw the other blocks' cells, so only timing is a reason to place globally again.
if {[setting GUIDE] ne "" && [setting SDC] ne "" && [outgrows_rows $block $macros]} {
    puts "edapart warning: a fixed macro is larger than the block's rows, so timing moves no cell"
} elseif {[setting GUIDE] eq "" || [setting SDC] ne ""} {
    global_placement {*}$options
}
detailed_placement
# It fails where macros leave nothing of a row, and the placement is legal without it.
if {[catch improve_placement message]} {
    puts "edapart warning: improve_placement is left out, as it failed: $message"
}
optimize_mirroring
# A cell that the floorplan fixes has no row under it, which this would refuse. The chip step checks.
if {![has_fixed_standard_cell $block]} check_placement

write_def placement.def
write_figures $block
