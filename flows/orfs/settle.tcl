# The top has few cells, in thin strips of rows. Against their area, the rounding of the placer's bins
# can keep its overflow above the usual goal, and it then diverges. A looser goal is enough here.

namespace eval edapart {}

rename ::global_placement ::edapart::global_placement
proc ::global_placement {args} {
    set goal {}
    foreach overflow {0.25 0.5} {
        if {![catch {edapart::global_placement {*}$args {*}$goal} message]} return
        if {![regexp {GPL-030[5-7]} $message]} {error $message}
        puts "edapart warning: global placement diverged; it runs again, to an overflow of $overflow"
        gpl::replace_reset_cmd
        set goal [list -overflow $overflow]
    }
    edapart::global_placement {*}$args {*}$goal
}
