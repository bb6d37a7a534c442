"""The commands that constrain a design, with their options and the types of their values.

A value is text (s), a number (n), or a list of times (t), capacitances (c) or resistances (r).
In capitals it is objects, and the letters give the kinds that a bare name may stand for, in order:
Clocks, Ports, pIns, cElls, Nets, Library cells and the Design. Operands come last, and a ? marks
an optional one.
"""

from typing import NamedTuple

KINDS = {
    "C": "clocks",
    "P": "ports",
    "I": "pins",
    "E": "cells",
    "N": "nets",
    "L": "lib_cells",
    "D": "design",
}

_SIDES = "-rise -fall -min -max"
_ENDS = " ".join(f"-{e}{side}=CEPI" for e in ("", "rise_", "fall_") for side in ("from", "to"))
_PATHS = f"{_ENDS} -through=EPIN -rise_through=EPIN -fall_through=EPIN -rise -fall -comment=s"
_PORT_DELAY = f"{_SIDES} -clock=C -clock_fall -add_delay -reference_pin=PI"
_PORT_DELAY += " -source_latency_included -network_latency_included"
_PATH_DELAY = f"{_PATHS} -ignore_clock_latency -datapath_only -probe -reset_path t"
_SENSE = "-positive -negative -stop_propagation -clocks=C -clock=C"
_GROUPS = "-logically_exclusive -physically_exclusive -asynchronous -name=s"
_SPECIFICATIONS = {
    "create_clock": "-name=s -period=t -waveform=t -add -comment=s PIN?",
    "create_generated_clock": "-name=s -source=PIN -master_clock=C -divide_by=n -multiply_by=n"
    " -duty_cycle=n -edges=n -edge_shift=t -invert -combinational -add -comment=s PIN",
    "set_propagated_clock": "CPI",
    "set_clock_latency": f"{_SIDES} -source -early -late -clock=C t CPI",
    "set_clock_transition": f"{_SIDES} t C",
    "set_clock_uncertainty": f"{_ENDS.replace('CEPI', 'C')} -rise -fall -setup -hold t CPI?",
    "set_clock_groups": f"{_GROUPS} -exclusive -allow_paths -comment=s -group=C",
    "set_clock_gating_check": "-setup=t -hold=t -rise -fall -high -low DCEI?",
    "set_clock_sense": f"{_SENSE} IP",
    "set_sense": f"{_SENSE} -type=s IP",
    "set_input_delay": f"{_PORT_DELAY} t PI",
    "set_output_delay": f"{_PORT_DELAY} t PI",
    "set_false_path": f"{_PATHS} -setup -hold -reset_path",
    "set_multicycle_path": f"{_PATHS} -setup -hold -start -end -reset_path n",
    "set_max_delay": _PATH_DELAY,
    "set_min_delay": _PATH_DELAY,
    "set_path_margin": f"{_PATHS} -setup -hold t",
    "group_path": f"{_PATHS} -name=s -default -weight=n -critical_range=t",
    "set_data_check": f"{_ENDS.replace('CEPI', 'PI')} -clock=C -setup -hold t",
    "set_disable_timing": "-from=s -to=s LEPI",
    "set_case_analysis": "s PI",
    "set_logic_zero": "PI",
    "set_logic_one": "PI",
    "set_logic_dc": "PI",
    "set_max_time_borrow": "t CEI",
    "set_min_pulse_width": "-low -high t DCEI?",
    "set_drive": f"{_SIDES} r P",
    "set_driving_cell": f"{_SIDES} -lib_cell=s -cell=s -library=s -pin=s -from_pin=s -dont_scale"
    " -no_design_rule -multiply_by=n -input_transition_rise=t -input_transition_fall=t P",
    "set_input_transition": f"{_SIDES} -clock=C -clock_fall t P",
    "set_load": f"{_SIDES} -subtract_pin_load -pin_load -wire_load c PN",
    "set_resistance": "-min -max r N",
    "set_port_fanout_number": "-min -max n P",
    "set_max_transition": "-clock_path -data_path -rise -fall t DPCI",
    "set_max_capacitance": "c DPI",
    "set_min_capacitance": "c DPI",
    "set_max_fanout": "n DP",
    "set_max_area": "n",
    "set_timing_derate": "-rise -fall -early -late -clock -data -net_delay -cell_delay"
    " -cell_check n DENL?",
    "set_operating_conditions": "-analysis_type=s -library=s -min=s -max=s -min_library=s"
    " -max_library=s s?",
    "set_pvt": "-min -max -process=n -voltage=n -temperature=n E",
    "set_wire_load_mode": "s",
    "set_wire_load_model": "-name=s -library=s -min -max DE?",
    "set_wire_load_selection_group": "-library=s -min -max s DE?",
    "set_assigned_delay": f"{_SIDES} -cell -net -from=PI -to=PI t",
    "set_assigned_check": f"{_SIDES} -setup -hold -recovery -removal -from=PI -to=PI -clock=s"
    " -cond=s t",
    "set_assigned_transition": f"{_SIDES} t PI",
    "read_sdf": "-path=s -analysis_type=s -min_type=s -max_type=s -type=s -cond_use=s"
    " -unescaped_dividers -incremental_only s",
    "read_spef": "-path=s -min -max -increment -pin_cap_included -keep_capacitive_coupling"
    " -coupling_reduction_factor=n -reduce -reduce_to=s -delete_after_reduce s",
    "unset_propagated_clock": "CPI",
    "unset_clock_latency": "-source -clock=C CPI",
    "unset_clock_transition": "C",
    "unset_clock_uncertainty": f"{_ENDS.replace('CEPI', 'C')} -rise -fall -setup -hold CPI?",
    "unset_clock_groups": f"{_GROUPS} -all",
    "unset_input_delay": f"{_SIDES} -clock=C -clock_fall PI",
    "unset_output_delay": f"{_SIDES} -clock=C -clock_fall PI",
    "unset_path_exceptions": f"{_PATHS} -setup -hold",
    "unset_case_analysis": "PI",
    "unset_disable_timing": "-from=s -to=s LEPI",
    "unset_timing_derate": "",
}
# The vendors' words for what OpenSTA has under another name.
SYNONYMS = {
    "remove_propagated_clock": "unset_propagated_clock",
    "remove_case_analysis": "unset_case_analysis",
    "reset_path": "unset_path_exceptions",
    "read_parasitics": "read_spef",
    "-datapath_only": "-ignore_clock_latency",
    "-exclusive": "-logically_exclusive",
    "-cell": "-lib_cell",
}


class Signature(NamedTuple):
    flags: list[str]
    keys: dict[str, str]  # the options that take a value, with its type
    operands: list[str]


def _signature(words: list[str]) -> Signature:
    return Signature(
        [word for word in words if word[0] == "-" and "=" not in word],
        {word.partition("=")[0]: word.partition("=")[2] for word in words if "=" in word},
        [word for word in words if word[0] != "-"],
    )


SIGNATURES = {name: _signature(text.split()) for name, text in _SPECIFICATIONS.items()}
