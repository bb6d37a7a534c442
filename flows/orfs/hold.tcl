# The top fixes hold between all blocks, but its limit of buffers is a share of its own few cells.

namespace eval edapart {}

rename ::repair_timing ::edapart::repair_timing
proc ::repair_timing {args} {
    edapart::repair_timing -max_buffer_percent 100 {*}$args
}
