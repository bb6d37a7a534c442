# Runs $env(EDAPART_SCRIPT) with no design, and writes to calls.txt the commands that would make
# tracks or a power grid: one a line, with tabs between the words.

set calls [open calls.draft w]
fconfigure $calls -encoding utf-8

proc note {args} {
    puts $::calls [join [lmap word $args {regsub -all {\s+} [string trim $word] " "}] \t]
}

# The script gets an interpreter of its own, which has none of OpenROAD's commands.
interp create script
foreach command {
    make_tracks add_global_connection global_connect set_voltage_domain define_pdn_grid
    add_pdn_stripe add_pdn_ring add_pdn_connect unknown
} {
    interp alias script $command {} note $command
}
script eval [list source $env(EDAPART_SCRIPT)]
close $calls
file rename calls.draft calls.txt
