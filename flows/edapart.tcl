# Partition the design that is loaded in OpenROAD.
#
#   source [file join [exec edapart flow path] edapart.tcl]
#   edapart_partition -k 3 -lef [list $tech_lef $cell_lef] -output results/partition
#
# -k N             number of blocks (required)
# -imbalance PCT   each block holds 100/k +- PCT percent of the area (default: as `edapart run`)
# -lef, -lib LIST  files that give the cells' areas and pin directions
# -sdc FILE        keep the slack under these constraints, and write run/sdc/; needs -lib.
#                  `-sdc loaded` takes the constraints that the tool has now
# -crossing_delay T, -timing_price PCT   as for `edapart run`
# -regions         also give each block a fence and a group, which OpenROAD's placers keep. It needs
#                  a floorplan and -lef, and fixes the macros, so call it in place of their placer
# -output FOLDER   gets design.v and, in run/, edapart's results (default: edapart)
# -options LIST    further words for `edapart run`
#
# The program is $env(EDAPART), or else edapart on PATH. Returns a dict from instance to block.

namespace eval edapart {}

proc edapart_partition {args} {
    set settings [edapart::parse_arguments $args]
    set folder [file normalize [dict get $settings -output]]
    file mkdir $folder
    set netlist [file join $folder design.v]
    set results [file join $folder run]
    edapart::call_in $folder write_verilog design.v
    if {[dict get $settings -sdc] eq "loaded"} {
        edapart::call_in $folder write_sdc design.sdc
        dict set settings -sdc [file join $folder design.sdc]
    }
    edapart::run $settings $netlist $results

    set names [edapart::loaded_names [edapart::read_lines [file join $results instances.txt]]]
    set file [open [file join $folder instance_map.txt] w]
    fconfigure $file -encoding utf-8 -translation lf
    puts $file [join $names \n]
    close $file

    if {[llength [info commands read_partitioning]]} {
        edapart::call_in $folder read_partitioning -read_file run/instances.part \
            -instance_map_file instance_map.txt
    } else {
        puts "edapart: this tool has no read_partitioning, so the result is only returned"
    }
    set assignment [dict create]
    foreach name $names block [edapart::read_lines [file join $results instances.part]] {
        dict set assignment $name $block
    }
    if {[dict get $settings -regions]} {edapart::apply_regions $settings $folder $assignment}
    return $assignment
}

proc edapart::parse_arguments {arguments} {
    set settings {-k {} -imbalance {} -lef {} -lib {} -output edapart -options {}
        -sdc {} -crossing_delay {} -timing_price {} -regions 0}
    set flag [lsearch -exact $arguments -regions]
    if {$flag >= 0 && ![string is boolean -strict [lindex $arguments $flag+1]]} {
        set arguments [linsert $arguments $flag+1 1]
    }
    if {[llength $arguments] % 2} {
        error "edapart_partition: [lindex $arguments end] has no value"
    }
    foreach {key value} $arguments {
        if {![dict exists $settings $key]} {
            error "edapart_partition: $key is not one of [join [dict keys $settings] {, }]"
        }
        dict set settings $key $value
    }
    if {![string is integer -strict [dict get $settings -k]]} {
        error "edapart_partition: -k must give the number of blocks"
    }
    if {[dict get $settings -regions]} {
        if {![llength [info commands ::ord::get_db_block]]} {
            error "edapart_partition: -regions needs OpenROAD"
        }
        if {![llength [[ord::get_db_block] getRows]] || ![llength [dict get $settings -lef]]} {
            error "edapart_partition: -regions needs -lef, and a design that has its floorplan"
        }
    }
    return $settings
}

proc edapart::run {settings netlist results} {
    set command [list run --netlist $netlist -k [dict get $settings -k] -o $results]
    foreach key {-imbalance -crossing_delay -timing_price} {
        if {[dict get $settings $key] ne ""} {
            lappend command -[string map {_ -} $key] [dict get $settings $key]
        }
    }
    if {[dict get $settings -sdc] ne ""} {
        lappend command --sdc [file normalize [dict get $settings -sdc]]
    }
    execute {*}$command {*}[libraries $settings] {*}[dict get $settings -options]
}

proc edapart::libraries {settings} {
    set words {}
    foreach kind {-lef -lib} {
        foreach path [dict get $settings $kind] {lappend words -$kind [file normalize $path]}
    }
    return $words
}

proc edapart::execute {args} {
    set command [list [expr {[info exists ::env(EDAPART)] ? $::env(EDAPART) : "edapart"}] {*}$args]
    foreach word $command {
        # exec has no quoting, and would obey such a word.
        if {[regexp {^([<>|]|2>|&$)} $word]} {
            error "edapart_partition: Tcl would take \"$word\" for a redirection;\
                write it as --option=value"
        }
    }
    if {[catch {exec {*}$command 2>@1} output]} {
        error "edapart_partition: edapart failed:\n$output"
    }
    puts $output
}

# Plans the blocks on the loaded die, and replaces the fences and groups of an earlier call.
proc edapart::apply_regions {settings folder assignment} {
    set design [ord::get_db_block]
    set plan [file join $folder floorplan]
    drop_regions $design
    call_in $folder write_def design.def
    execute flow floorplan --partition [file join $folder run] {*}[libraries $settings] \
        --def [file join $folder design.def] -o $plan
    set record [join [read_lines [file join $plan floorplan.json]]]
    regexp {"scale": (\d+).*"def_units": (\d+)} $record - scale units
    set micron [$design getDbUnitsPerMicron]
    set block 0
    foreach {- corners} [regexp -all -inline {"rectangle": \[([-\d, ]+)\]} $record] {
        set region [odb::dbRegion_create $design partition$block]
        $region setRegionType EXCLUSIVE
        odb::dbBox_create $region {*}[lmap side [split $corners ,] {expr {$side * $micron / $scale}}]
        set groups($block) [odb::dbGroup_create $region partition$block]
        fix_macros [file join $plan block$block.def] [expr {double($micron) / $units}]
        incr block
    }
    dict for {name block} $assignment {
        set instance [$design findInst $name]
        if {![$instance isFixed] && [$instance getGroup] eq "NULL"} {$groups($block) addInst $instance}
    }
    # The global placer diverges on a fence that has no cells.
    foreach {block group} [array get groups] {
        if {[llength [$group getInsts]]} continue
        set region [$group getRegion]
        odb::dbGroup_destroy $group
        odb::dbRegion_destroy $region
    }
}

# The floorplan obeys the design's fences and fixed cells, so those of an earlier call must go first.
proc edapart::drop_regions {design} {
    foreach {list class} {getGroups dbGroup getRegions dbRegion} {
        foreach old [$design $list] {
            if {[regexp {^partition\d+$} [$old getName]]} {odb::${class}_destroy $old}
        }
    }
    foreach macro [$design getInsts] {
        if {[set mark [odb::dbBoolProperty_find $macro edapart_fixed]] eq "NULL"} continue
        odb::dbProperty_destroy $mark
        $macro setPlacementStatus NONE
    }
}

proc edapart::fix_macros {path factor} {
    set lines [lmap line [read_lines $path] {
        if {![regexp {^  - (\S+) \S+ \+ FIXED \( (\S+) (\S+) \) (\w+)} $line - name x y turn]} continue
        list $name $x $y $turn
    }]
    if {![llength $lines]} return
    foreach line $lines name [loaded_names [lmap line $lines {lindex $line 0}]] {
        lassign $line - x y turn
        set macro [[ord::get_db_block] findInst $name]
        if {[$macro isFixed] || ![$macro isBlock]} continue
        odb::dbBoolProperty_create $macro edapart_fixed 1
        $macro setPlacementStatus PLACED
        $macro setOrient [dict get {N R0 FN MY} $turn]
        $macro setLocation [expr {round($x * $factor)}] [expr {round($y * $factor)}]
        $macro setPlacementStatus LOCKED
    }
}

# OpenSTA's commands garble a path with spaces or brackets, so they get plain relative ones.
proc edapart::call_in {folder args} {
    set previous [pwd]
    cd $folder
    set status [catch {uplevel #0 $args} result options]
    cd $previous
    if {$status} {return -options $options $result}
}

proc edapart::read_lines {path} {
    set file [open $path]
    fconfigure $file -encoding utf-8
    set lines [split [read -nonewline $file] \n]
    close $file
    return $lines
}

# The tool writes a flattened a/b as an escaped name, which then reads back as a\/b.
# read_partitioning matches names exactly, so take each one's spelling from the tool.
proc edapart::loaded_names {names} {
    if {[llength [info commands ::ord::get_db_block]]} {
        set loaded [lmap instance [[ord::get_db_block] getInsts] {$instance getName}]
    } else {
        set loaded [lmap instance [sta::network_leaf_instances] {get_full_name $instance}]
    }
    foreach name $loaded {
        lappend spellings([string map {\\ {}} $name]) $name
    }
    return [lmap name $names {
        set bare [string map {\\ {}} $name]
        set candidates [expr {[info exists spellings($bare)] ? $spellings($bare) : {}}]
        if {$name ni $candidates && [llength $candidates] != 1} {
            error "edapart_partition: [llength $candidates] loaded instances match $name"
        }
        if {$name in $candidates} {set name} else {lindex $candidates 0}
    }]
}
