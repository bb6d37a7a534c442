# Runs an SDC file for edapart, which answers every command that Tcl does not have. A request and
# its reply are a line each on the two pipes of EDAPART_PIPES, with tabs between their words.

namespace eval edapart {
    lassign $::env(EDAPART_PIPES) replies requests
    set replies [open /dev/fd/$replies r]
    set requests [open /dev/fd/$requests w]
    foreach pipe [list $replies $requests] {fconfigure $pipe -encoding utf-8 -translation lf}
    variable copies {}
}

proc edapart::tell {args} {
    foreach word $args {lappend words [string map {\\ \\\\ \t \\t \n \\n \r \\r} $word]}
    puts $::edapart::requests [join $words \t]
    flush $::edapart::requests
}

proc edapart::ask {args} {
    tell {*}$args
    if {[gets $::edapart::replies line] < 0} {exit 1}
    lassign [split $line \t] status result
    return -code $status [string map {\\\\ \\ \\t \t \\n \n \\r \r} $result]
}

proc edapart::run_file {copy} {
    dict set ::edapart::copies [file normalize $copy] [file rootname [file tail $copy]]
    return [list ::edapart::source -encoding utf-8 $copy]
}

# The number of a frame's file and its line, if that file is the user's.
proc edapart::place {frame} {
    if {![dict exists $frame file] || ![dict exists $::edapart::copies [dict get $frame file]]} {
        return {}
    }
    return [list [dict get $::edapart::copies [dict get $frame file]] [dict get $frame line]]
}

# The file gets an interpreter of its own, so it sees none of our names, nor any of OpenSTA's.
interp create sdc
foreach name {ask run_file place} {interp alias sdc ::edapart::$name {} ::edapart::$name}
sdc eval {
    proc edapart::here {} {
        for {set level [info frame]} {$level > 0} {incr level -1} {
            if {[llength [set found [place [info frame $level]]]]} {return $found}
        }
        return {0 0}
    }

    # A file may ask whether a command exists, or rename it.
    apply {{} {
        foreach name [edapart::ask names] {
            proc ::$name args "edapart::ask call {*}\[edapart::here\] $name {*}\$args"
        }
    }}

    # OpenSTA reads this variable when it creates a clock, and its others at the end.
    trace add variable ::sta_propagate_all_clocks write {apply {{args} {
        edapart::ask call {*}[edapart::here] set sta_propagate_all_clocks $::sta_propagate_all_clocks
    }}}

    # Tcl's own library loads some of its commands on first use.
    proc unknown {name args} {
        if {[auto_load $name ::]} {return [uplevel 1 [list $name {*}$args]]}
        edapart::ask call {*}[edapart::here] $name {*}$args
    }

    rename source edapart::source
    proc source {args} {
        set path [lindex $args end]
        if {[string first [info library]/ [file normalize $path]] == 0 || [string match *.tm $path]
            || [string match *pkgIndex.tcl $path]} {
            return [uplevel 1 [list ::edapart::source {*}$args]]
        }
        set copy [edapart::ask source {*}[edapart::here] $path [file normalize $path]]
        uplevel 1 [edapart::run_file $copy]
    }

    proc read_sdc {args} {
        uplevel #0 [list source [lindex $args end]]
    }

    proc exit {args} {
        unknown exit
    }

    proc getenv {name} {
        return $::env($name)
    }

    proc foreach_in_collection {name objects body} {
        set code [catch {uplevel 1 [list foreach $name [copy_collection $objects] $body]} result options]
        if {$code == 2} {dict incr options -level}
        return -options $options $result
    }

    # Whatever reads a collection drops what it has twice.
    proc append_to_collection {args} {
        lassign [lsearch -all -inline -not -exact $args -unique] name objects
        upvar 1 $name collection
        lappend collection {*}[copy_collection $objects]
    }
}

apply {{} {
    set script [edapart::run_file [edapart::ask start]]
    if {[catch {sdc eval $script} message options]} {
        edapart::tell failed $message [dict get [dict merge {-errorinfo {}} $options] -errorinfo]
        return
    }
    foreach name [sdc eval {info globals sta_*}] {
        if {$name eq "sta_propagate_all_clocks"} continue
        catch {edapart::ask call 0 0 set $name [sdc eval [list set ::$name]]}
    }
    edapart::tell done
}}
