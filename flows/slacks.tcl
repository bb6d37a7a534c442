# OpenSTA script behind `edapart flow timing`, which sets the EDAPART_* variables.
# Writes slacks.txt in the working directory, with times in seconds:
#   path ARRIVAL NET...   the worst paths, worst first, one an endpoint
#   net SLACK NET         the worst setup slack at a net's driver

source [file join $env(EDAPART_FLOWS) opensta.tcl]

proc edapart::net_name {pin} {
    set net [$pin net]
    # A top-level port has no net of its own, and is named like the net inside.
    return [get_full_name [expr {$net eq "NULL" ? $pin : $net}]]
}

# The pins of a path, without the clock network that launches it.
proc edapart::data_pins {end} {
    return [lmap pin [[$end path] pins] {
        if {[is_clock [lindex [$pin vertices] 0]]} continue
        set pin
    }]
}

proc edapart::write_paths {file count} {
    set ends [worst_paths $count -sort_by_slack]
    foreach end [lrange $ends 0 [expr {$count - 1}]] {
        set nets [lmap pin [data_pins $end] {net_name $pin}]
        puts $file "path [$end data_arrival_time] [join $nets]"
    }
}

proc edapart::write_slacks {file} {
    sta::find_requireds
    foreach instance [sta::network_leaf_instances] {
        set pins [$instance pin_iterator]
        while {[$pins has_next]} {
            set pin [$pins next]
            if {![$pin is_driver] || [$pin net] eq "NULL"} continue
            foreach vertex [$pin vertices] {
                if {$vertex eq "NULL" || [is_clock $vertex]} continue
                set worst [sta::vertex_worst_slack_path $vertex max]
                if {$worst ne "NULL" && [$worst slack] < 1e20} {
                    puts $file "net [$worst slack] [net_name $pin]"
                }
            }
        }
        $pins finish
    }
}

edapart::run {
    load_design
    set file [open slacks.draft w]
    write_paths $file $::env(EDAPART_PATHS)
    write_slacks $file
    close $file
    file rename slacks.draft slacks.txt
}
