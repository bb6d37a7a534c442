# A buffer at a port moves the port to a new net, and the old net may keep the port's name. Verilog and
# SPEF have one name for a port and its net, so they would then short the buffer.

namespace eval edapart {}

proc edapart::name_nets_after_ports {} {
    set block [ord::get_db_block]
    foreach port [$block getBTerms] {
        set name [$port getName]
        set net [$port getNet]
        set namesake [$block findNet $name]
        if {$namesake eq $net || $namesake eq "NULL"} continue
        set inner ${name}_inner
        while {[$block findNet $inner] ne "NULL" || [$block findBTerm $inner] ne "NULL"} {append inner _}
        $namesake rename $inner
    }
    # A net with one port takes its name, so that the netlist needs no assign for it.
    foreach port [$block getBTerms] {
        set net [$port getNet]
        if {[$net isSpecial] || [llength [$net getBTerms]] > 1} continue
        if {[$net getName] ne [$port getName]} {$net rename [$port getName]}
    }
}
