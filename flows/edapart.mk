# From RTL to a placed chip: synth, partition, check, floorplan, place, chip, report.
# Or to a routed chip of hardened blocks, by OpenROAD-flow-scripts: orfs, harden.
#
#   make -f edapart.mk DESIGN_CONFIG=path/to/config.mk -j4
#
# Or set the variables in your own Makefile and include this file after them.

# A design of OpenROAD-flow-scripts shows where they are.
ep_above := $(abspath $(dir $(DESIGN_CONFIG))../../..)
FLOW_HOME ?= $(if $(and $(DESIGN_CONFIG),$(wildcard $(ep_above)/scripts/variables.mk)),$(ep_above))
ifneq ($(strip $(FLOW_HOME)),)
DESIGN_HOME ?= $(FLOW_HOME)/designs
PLATFORM_HOME ?= $(FLOW_HOME)/platforms
UTILS_DIR ?= $(FLOW_HOME)/util
SCRIPTS_DIR ?= $(FLOW_HOME)/scripts
endif

ifdef DESIGN_CONFIG
include $(DESIGN_CONFIG)
endif

# A design with libraries of its own needs a platform only to be hardened.
ep_hardens := $(filter orfs harden,$(MAKECMDGOALS))
ep_wants_platform := $(or $(ep_hardens),$(if $(strip $(LIB_FILES) $(SC_LEF) $(TECH_LEF)),,1))
ep_platformed := $(and $(strip $(PLATFORM)),$(strip $(FLOW_HOME)),$(ep_wants_platform))
ifdef ep_platformed
DESIGN_NICKNAME ?= $(DESIGN_NAME)
DESIGN_DIR ?= $(patsubst %/,%,$(dir $(DESIGN_CONFIG)))
PLATFORM_DIR ?= $(PLATFORM_HOME)/$(strip $(PLATFORM))
ifeq ($(wildcard $(PLATFORM_DIR)/config.mk),)
$(error the platform $(strip $(PLATFORM)) is unknown: there is no $(PLATFORM_DIR)/config.mk. \
    $(PLATFORM_HOME) has: $(or $(patsubst $(PLATFORM_HOME)/%/config.mk,%,\
    $(wildcard $(PLATFORM_HOME)/*/config.mk)),no platform; FLOW_HOME is the folder flow/))
endif
# The design's variables are passed on as they are before the platform adds to them.
ep_not_passed := ep_% .% %_EXE EDAPART% MAKE MAKEF% GNUMAKEFLAGS MAKEOVERRIDES MAKECMDGOALS CURDIR SHELL \
    DESIGN_CONFIG RESULTS_DIR WORK_HOME FLOW_VARIANT NUM_CORES NUM_BLOCKS IMBALANCE IGNORE_NETS \
    FIXED_FILE GROUPS_FILE NET_WEIGHTS_FILE PLACEMENT_FILE TIMING_% CROSSING_DELAY INCREMENTAL \
    BOARD_FILE MAX_CELLS MAX_AREA REUSE FLOORPLAN KEEP_FLOORPLAN PLACER CHIP_% KLAYOUT_CMD
ep_assigned = $(sort $(foreach ep_name,$(filter-out $(ep_not_passed),$(.VARIABLES)),\
    $(if $(filter file command override,$(firstword $(origin $(ep_name)))),$(ep_name))))
ep_of_flow := $(shell sed -n 's/^\([A-Z0-9_]*\):.*/\1/p' $(SCRIPTS_DIR)/variables.yaml 2>/dev/null)
ep_of_design := $(sort $(ep_assigned) $(foreach ep_name,$(filter-out $(ep_not_passed),$(ep_of_flow)),\
    $(if $(filter environment,$(origin $(ep_name))),$(ep_name))))
$(foreach ep_name,$(ep_of_design),$(eval ep_own_$(ep_name) := $$(value $(ep_name))))
ep_own_density := $(PLACE_DENSITY)
include $(PLATFORM_DIR)/config.mk
ep_of_both := $(sort $(ep_of_design) $(ep_assigned))
TIMING_DRIVEN ?= $(if $(strip $(SDC_FILE)),1)
# Every further pin costs wire, and wire costs slack: a higher price buys less than it seems to.
TIMING_PRICE ?= 20
else ifdef ep_hardens
$(error $(if $(strip $(PLATFORM)),FLOW_HOME,PLATFORM) is not set; \
    set PLATFORM to a platform of OpenROAD-flow-scripts, and FLOW_HOME to their folder flow/. \
    A config.mk that includes another by a relative path needs make -I FLOW_HOME)
else ifneq ($(and $(strip $(PLATFORM)),$(ep_wants_platform)),)
$(warning FLOW_HOME is not set, so PLATFORM brings no libraries)
endif

# $(call ep_quote,TEXT) is one shell word. $(call ep_each,OPTION,LIST) repeats an option.
ep_quote = '$(subst ','\'',$(1))'
ep_each = $(foreach item,$(2),$(1) $(call ep_quote,$(item)))
# $(call ep_whole,OPTION,TEXT) gives an option all of the text, if there is any.
ep_whole = $(if $(strip $(2)),$(1) $(call ep_quote,$(strip $(2))))

ep_hash := \#
ep_expanded = $(if $(filter simple,$(flavor $(1))),$(ep_own_$(1)),\
    $(eval ep_value = $(subst $(ep_hash),\$(ep_hash),$(ep_own_$(1))))$(ep_value))
ep_setting = $(call ep_quote,$(1)=$(strip $(2)))
ep_variables_options := $(strip \
    $(foreach ep_name,$(ep_of_design),$(call ep_setting,$(ep_name),$(call ep_expanded,$(ep_name)))) \
    -- $(foreach ep_name,$(sort FLOW_HOME $(ep_of_both)),$(call ep_setting,$(ep_name),$($(ep_name)))) \
    -- $(foreach ep_name,$(ep_of_design),$(if $(filter command override,$(origin $(ep_name))),$(ep_name))))

EDAPART ?= edapart
RESULTS_DIR ?= out/$(DESIGN_NAME)
ep_sized := $(strip $(MAX_CELLS) $(MAX_AREA) $(filter --max-cells% --max-area%,$(EDAPART_FLAGS)))
ep_reuses := $(strip $(filter 1,$(REUSE)) $(filter --reuse,$(EDAPART_FLAGS)))
ep_on_board := $(strip $(BOARD_FILE) $(filter --board --board=%,$(EDAPART_FLAGS)))
ifdef ep_on_board
ep_of_balance := $(strip $(foreach name,NUM_BLOCKS IMBALANCE,$(if $(strip $($(name))),$(name))))
$(if $(and $(ep_of_balance),$(if $(MAKE_RESTARTS),,1)),\
    $(warning the board gives the blocks and their sizes, so edapart does not use $(ep_of_balance)))
$(if $(ep_hardens),$(error the devices of a board are no macros of one chip, so there is no $(ep_hardens)))
override NUM_BLOCKS :=
override IMBALANCE :=
endif
NUM_BLOCKS ?= $(if $(ep_sized),,2)
CORE_UTILIZATION ?= 70
PLACER ?= auto
FLOORPLAN ?= 1

ifeq ($(strip $(DESIGN_NAME)),)
$(error DESIGN_NAME is not set; pass DESIGN_CONFIG=path/to/config.mk)
endif
ifeq ($(strip $(VERILOG_FILES) $(SYNTH_NETLIST_FILES)),)
$(error neither VERILOG_FILES nor SYNTH_NETLIST_FILES is set)
endif
ifeq ($(strip $(TIMING_DRIVEN))/$(strip $(SDC_FILE)),1/)
$(error TIMING_DRIVEN needs SDC_FILE)
endif
ep_timed := $(filter 1,$(TIMING_DRIVEN))
ep_weighted := $(and $(ep_timed),$(strip $(TIMING_PATHS) $(TIMING_WEIGHT)))
ifneq ($(and $(ep_weighted),$(strip $(NET_WEIGHTS_FILE))),)
$(error TIMING_PATHS and TIMING_WEIGHT make net weights; set them or NET_WEIGHTS_FILE, not both)
endif
$(if $(strip $(CORE_UTILIZATION)),,$(warning CORE_UTILIZATION is empty, so it is 70))
ifneq ($(and $(ep_reuses),$(filter 1,$(INCREMENTAL))),)
$(warning with REUSE, INCREMENTAL mends no partition: each one starts anew)
endif
ep_planned := $(if $(filter 0,$(FLOORPLAN)),,1)
ifneq ($(and $(ep_planned),$(strip $(PLACEMENT_FILE)),$(if $(strip $(FLOORPLAN_DEF)),,1)),)
$(warning the floorplan does not follow PLACEMENT_FILE, so blocks may leave their regions; \
    set FLOORPLAN_DEF to keep its die and ports)
endif

# Variables of OpenROAD-flow-scripts that would change these stages there, and do not here.
ep_others := ABC_% ADDER_MAP_FILE BLOCKS CELL_PAD_IN_SITES_% FOOTPRINT_TCL GPL_% IO_CONSTRAINTS \
    MACRO_BLOCKAGE_HALO MACRO_PLACE% MACRO_ROWS_HALO_% MAKE_TRACKS MAX_UNGROUP_SIZE PDN_TCL \
    PLACE_DENSITY_LB_ADDON PLACE_PINS_ARGS REMOVE_%_BUFFERS RTLMP_% SYNTH_% TAPCELL_TCL \
    $(if $(ep_planned),,CORE_AREA CORE_ASPECT_RATIO CORE_MARGIN DIE_AREA FLOORPLAN_DEF)
ep_candidates := $(.VARIABLES)
ifdef ep_platformed
ep_places := $(filter-out synth partition check orfs harden $(strip $(RESULTS_DIR))/orfs/%,\
    $(or $(MAKECMDGOALS),flow))
ep_candidates := $(if $(ep_places),$(filter-out ABC_% ADDER_MAP_FILE SYNTH_% \
    $(if $(strip $(SYNTH_NETLIST_FILES)),,GPL_TIMING_DRIVEN REMOVE_ABC_BUFFERS),$(ep_of_design)))
endif
ep_unused := $(strip $(foreach name,$(sort $(filter $(ep_others),\
    $(filter-out SYNTH_NETLIST_FILES SYNTH_HIERARCHICAL,$(ep_candidates)))),\
    $(if $(strip $(value $(name))),$(name))))
$(if $(ep_unused),$(warning edapart does not use $(ep_unused)))

ep_out := $(strip $(RESULTS_DIR))
ep_cell_libs := $(LIB_FILES) $(filter-out $(LIB_FILES),$(DFF_LIB_FILE))
ep_libs := $(ep_cell_libs) $(filter-out $(ep_cell_libs),$(ADDITIONAL_LIBS))
ep_sources := $(VERILOG_FILES) $(CLKGATE_MAP_FILE)
ep_lefs := $(TECH_LEF) $(SC_LEF) $(ADDITIONAL_LEFS)
ep_netlists := $(or $(strip $(SYNTH_NETLIST_FILES)),$(ep_out)/synth/netlist.v)
ep_timing := $(ep_out)/timing/weights.txt
ep_weights := $(if $(ep_weighted),$(ep_timing),$(NET_WEIGHTS_FILE))
ep_sdc := $(if $(ep_timed),$(SDC_FILE))
ep_partition := $(ep_out)/partition/report.json
ep_blocks := $(shell awk 'BEGIN { for (i = 0; i < $(NUM_BLOCKS) + 0; i++) print i }')
ep_models := $(ep_blocks)
# Where the partition chooses the blocks or their kinds, Make runs it first and then starts anew.
ep_blockless := synth timing partition check floorplan orfs clean% %clean
ifneq ($(and $(ep_sized)$(ep_reuses)$(ep_on_board),$(filter-out $(ep_blockless),$(or $(MAKECMDGOALS),flow))),)
include $(ep_out)/options/blocks.mk
endif
# The chip's stages treat each copy apart.
ep_apart := $(ep_out)/$(if $(ep_reuses),apart,partition)
ep_placements := $(ep_blocks:%=$(ep_out)/place/block%.json)
ep_floorplan := $(ep_out)/floorplan/floorplan.json
ep_chip := $(ep_out)/chip/chip.json
ep_orfs := $(ep_out)/orfs
ep_hardened := $(ep_models:%=$(ep_orfs)/harden/block%.json)
ep_variables := $(if $(ep_platformed),$(ep_out)/options/variables)
ep_density := $(if $(ep_platformed),$(ep_own_density),$(PLACE_DENSITY))
ep_wire_rc := $(if $(ep_platformed),$(or $(LAYER_PARASITICS_FILE),$(wildcard $(PLATFORM_DIR)/setRC.tcl)))
ep_utilisation := $(or $(strip $(CORE_UTILIZATION)),70)e-2

# A platform's constraints are written for the flow's own timer.
ifneq ($(and $(ep_platformed),$(if $(EDAPART_STA),,1)),)
ep_installed := $(FLOW_HOME)/../tools/install/OpenROAD/bin
export EDAPART_STA := $(firstword $(foreach program,$(OPENSTA_EXE) $(ep_installed)/sta \
    $(EDAPART_OPENROAD) $(OPENROAD_EXE) $(ep_installed)/openroad openroad,\
    $(shell command -v $(call ep_quote,$(program)))))
endif

ep_top := $(call ep_each,--top,$(DESIGN_NAME))
ep_design := $(call ep_each,--netlist,$(ep_netlists)) $(ep_top) $(call ep_each,--lib,$(ep_libs))
ep_ignored := $(call ep_each,--ignore-net,$(IGNORE_NETS))
ep_results := $(call ep_each,--partition,$(ep_out)/partition)
ep_copies := $(call ep_each,--partition,$(ep_apart))
ep_plan := $(if $(ep_planned),$(call ep_each,--floorplan,$(ep_out)/floorplan))
ep_cells := $(call ep_each,--lef,$(ep_lefs)) $(call ep_each,--lib,$(ep_libs))
ep_platform := $(ep_cells) $(call ep_each,--site,$(PLACE_SITE)) --utilisation $(ep_utilisation) \
    $(call ep_each,--horizontal-pin-layer,$(IO_PLACER_H)) \
    $(call ep_each,--vertical-pin-layer,$(IO_PLACER_V)) $(call ep_each,--density,$(ep_density))

ep_synth_options := $(strip $(call ep_each,,$(ep_sources)) $(ep_top) \
    $(call ep_each,--lib,$(filter-out $(ADDITIONAL_LIBS),$(ep_cell_libs))) \
    $(call ep_each,--macro-lib,$(ADDITIONAL_LIBS)) \
    $(call ep_each,-I,$(VERILOG_INCLUDE_DIRS)) \
    $(call ep_each,-D,$(patsubst -D%,%,$(filter-out -D,$(VERILOG_DEFINES)))) \
    $(call ep_whole,--parameter,$(VERILOG_TOP_PARAMS)) \
    $(call ep_each,--dont-use,$(DONT_USE_CELLS)) $(call ep_each,--latch-map,$(LATCH_MAP_FILE)) \
    $(if $(filter 1,$(SYNTH_HIERARCHICAL)),--hierarchical) \
    --tie-high $(call ep_quote,$(TIEHI_CELL_AND_PORT)) \
    --tie-low $(call ep_quote,$(TIELO_CELL_AND_PORT)) \
    --buffer $(call ep_quote,$(MIN_BUF_CELL_AND_PORTS)) \
    $(call ep_each,--variables,$(ep_variables)))
ep_synth_variables_options := $(strip $(foreach ep_name,$(filter PLATFORM SYNTH_% ABC_% VERILOG_% \
    %_MAP_FILE %_CLKGATE_AND_PORTS INFER_CLKGATES SWAP_ARITH_OPERATORS \
    GPL_TIMING_DRIVEN REMOVE_ABC_BUFFERS,$(ep_of_both)),\
    $(call ep_setting,$(ep_name),$($(ep_name)))))
ep_timing_options := $(strip $(ep_design) $(ep_ignored) $(call ep_each,--sdc,$(SDC_FILE)) \
    $(call ep_each,--paths,$(TIMING_PATHS)) $(call ep_each,--weight,$(TIMING_WEIGHT)))
ep_partition_options := $(strip $(ep_design) $(call ep_each,--lef,$(ep_lefs)) $(ep_ignored) \
    $(if $(strip $(NUM_BLOCKS)),-k $(NUM_BLOCKS)) $(call ep_each,--max-cells,$(MAX_CELLS)) \
    $(call ep_each,--max-area,$(MAX_AREA)) $(if $(filter 1,$(REUSE)),--reuse) \
    $(call ep_each,--imbalance,$(IMBALANCE)) --utilisation $(ep_utilisation) \
    $(call ep_each,--fixed,$(FIXED_FILE)) $(call ep_each,--groups,$(GROUPS_FILE)) \
    $(call ep_each,--board,$(BOARD_FILE)) \
    $(if $(ep_platformed),$(if $(ep_on_board),,--objective km1) --ignore-clocks $(if $(ep_timed),--before-layout)) \
    $(if $(ep_timed),$(call ep_each,--sdc,$(ep_sdc)) \
        $(call ep_each,--crossing-delay,$(CROSSING_DELAY)) \
        $(call ep_each,--timing-price,$(TIMING_PRICE))) \
    $(call ep_each,--net-weights,$(ep_weights)) $(call ep_each,--placement,$(PLACEMENT_FILE)) \
    $(EDAPART_FLAGS))
ep_keep := $(if $(filter 1,$(KEEP_FLOORPLAN) $(INCREMENTAL)),--keep)
ep_floorplan_options := $(strip $(ep_copies) $(ep_platform) \
    $(call ep_each,--aspect-ratio,$(CORE_ASPECT_RATIO)) \
    $(call ep_each,--margin,$(firstword $(CORE_MARGIN))) \
    $(if $(strip $(FLOORPLAN_DEF)),$(call ep_each,--def,$(FLOORPLAN_DEF)),\
        $(call ep_whole,--die,$(DIE_AREA)) $(call ep_whole,--core,$(CORE_AREA))) \
    $(call ep_each,--macro-halo,$(CHIP_MACRO_HALO)) $(ep_keep))
ep_place_options := $(strip $(ep_copies) $(ep_plan) --placer $(PLACER) $(ep_top) $(ep_platform) \
    $(call ep_each,--wire-rc,$(ep_wire_rc)))
ep_chip_options := $(strip $(ep_copies) $(ep_plan) $(ep_cells) \
    $(if $(filter 1,$(CHIP_REGIONS)),--regions))

.PHONY: flow synth timing partition check floorplan place chip report orfs harden ep_changed
flow: check $(if $(ep_fpgas),,report)
synth: $(ep_netlists)
timing: $(ep_timing)
partition: $(ep_partition)
check: $(ep_out)/check/same-circuit.txt
place: $(ep_placements)
ifdef ep_planned
floorplan: $(ep_floorplan)
chip: $(ep_chip)
else
floorplan chip:
	$(error FLOORPLAN = 0 has no $@ stage)
endif
report: $(ep_out)/report.html
orfs: $(ep_orfs)/harden/same-circuit.txt

# A stage depends on a file that holds its options, and is rewritten only when they change.
ep_stages := synth timing partition floorplan place chip variables synth_variables
ep_recorded = $(shell cat $(call ep_quote,$(ep_out)/options/$(1)) 2>/dev/null)
ep_differ = $(subst x$(1),,x$(2))$(subst x$(2),,x$(1))
ep_is_stale = $(call ep_differ,$(ep_$(1)_options),$(call ep_recorded,$(1)))
$(foreach stage,$(ep_stages),\
    $(if $(call ep_is_stale,$(stage)),$(eval $$(ep_out)/options/$(stage): ep_changed)))

$(ep_stages:%=$(ep_out)/options/%): $(ep_out)/options/%:
	@mkdir -p $(call ep_quote,$(@D))
	@printf '%s\n' $(call ep_quote,$(ep_$*_options)) > $(call ep_quote,$@)

ep_headers := $(wildcard $(foreach folder,$(VERILOG_INCLUDE_DIRS),$(folder)/*.v $(folder)/*.*vh))
ep_flow_synthesis := $(if $(ep_platformed),$(ep_out)/options/synth_variables $(SDC_FILE) \
    $(ADDER_MAP_FILE) $(SYNTH_CANONICALIZE_TCL))
$(ep_out)/synth/netlist.v: $(ep_sources) $(ep_headers) $(ep_libs) $(LATCH_MAP_FILE) \
        $(ep_out)/options/synth $(ep_flow_synthesis) | $(ep_variables)
	$(EDAPART) flow synth $(ep_synth_options) -o $(call ep_quote,$@)

$(ep_timing): $(ep_netlists) $(ep_libs) $(SDC_FILE) $(ep_out)/options/timing
	$(EDAPART) flow timing $(ep_timing_options) -o $(call ep_quote,$@)

# The placements of blocks beyond the last, from a run with more.
ep_kinds := json png pl def log
ep_leftovers = $(if $(ep_blocks),$(filter-out $(foreach kind,$(ep_kinds),$(ep_placements:.json=.$(kind))),\
    $(wildcard $(ep_kinds:%=$(ep_out)/place/block[0-9]*.%))))
# No recorded option: that there is a result to start from is no reason to run again.
ep_previous := $(and $(filter 1,$(INCREMENTAL)),$(if $(ep_reuses),,1),$(wildcard $(ep_out)/partition/blocks.txt),\
    --previous $(call ep_quote,$(ep_out)/partition))
# A partition that starts anew has other blocks than those that the last floorplan was made for.
ep_outdated := $(and $(filter 1,$(INCREMENTAL)),$(if $(ep_previous)$(filter 1,$(KEEP_FLOORPLAN)),,1),\
    $(ep_floorplan) $(ep_orfs)/floorplan.json)
$(ep_partition): $(ep_sdc)
$(ep_partition): $(ep_netlists) $(ep_libs) $(ep_lefs) $(ep_weights) $(FIXED_FILE) $(GROUPS_FILE) \
        $(PLACEMENT_FILE) $(BOARD_FILE) $(ep_out)/options/partition
	@rm -f $(call ep_each,,$(ep_outdated))
	$(EDAPART) run $(strip $(ep_partition_options) $(ep_previous)) -o $(call ep_quote,$(@D))
	@rm -f $(call ep_each,,$(ep_leftovers))

$(ep_out)/check/same-circuit.txt: $(ep_partition)
	$(EDAPART) flow check $(ep_design) $(ep_results) -o $(call ep_quote,$@)

$(ep_out)/options/blocks.mk: $(ep_partition)
	@$(EDAPART) flow blocks $(ep_results) -o $(call ep_quote,$@)

$(ep_out)/apart/report.json: $(ep_partition)
	$(EDAPART) flow apart $(ep_design) $(call ep_each,--lef,$(ep_lefs)) $(ep_ignored) $(ep_results) \
	    $(if $(ep_timed),$(call ep_each,--sdc,$(ep_sdc)) $(if $(ep_platformed),--before-layout) \
	        $(call ep_each,--crossing-delay,$(CROSSING_DELAY))) \
	    --utilisation $(ep_utilisation) -o $(call ep_quote,$(@D))

$(ep_floorplan): $(ep_apart)/report.json $(FLOORPLAN_DEF) $(ep_out)/options/floorplan
	$(EDAPART) flow floorplan $(ep_floorplan_options) -o $(call ep_quote,$(@D))

# A block's .sum file changes only when one of the block's own files does. The + has Make
# look at the file under -n and -q too, and not assume that it changed.
$(ep_blocks:%=$(ep_out)/floorplan/block%.sum): $(ep_floorplan)
	+@:

ep_block_source := $(if $(ep_planned),$(ep_out)/floorplan/block%.sum,$(ep_apart)/report.json)
$(ep_placements): $(ep_out)/place/block%.json: $(ep_block_source) $(ep_lefs) $(ep_libs) \
        $(ep_out)/options/place
	$(EDAPART) flow place $(ep_place_options) --block $* -o $(call ep_quote,$@)

$(ep_chip): $(ep_placements) $(ep_floorplan) $(ep_out)/options/chip
	$(EDAPART) flow chip $(ep_chip_options) $(call ep_each,,$(ep_placements)) -o $(call ep_quote,$@)

# $(call ep_if_current,FILE,OPTION,WORDS) is those words, if the file is of today's partition.
ep_if_current = $(if $(shell find $(call ep_quote,$(1)) -newer $(call ep_quote,$(ep_partition)) \
    2>/dev/null),$(2) $(call ep_each,,$(3)))
ep_whole_chip := $(ep_orfs)/harden/whole.json
$(ep_out)/report.html: $(if $(ep_planned),$(ep_chip),$(ep_placements))
	$(EDAPART) flow report $(ep_results) $(if $(ep_planned),$(call ep_each,--chip,$(ep_chip))) \
	    $(call ep_each,,$(ep_placements)) $(call ep_if_current,$(ep_whole_chip),--hardened,$(ep_orfs)) \
	    -o $(call ep_quote,$@)

ep_settings := $(call ep_each,--variables,$(ep_variables))
ep_scripts := $(wildcard $(SDC_FILE) $(FLOORPLAN_DEF) $(IO_CONSTRAINTS) $(MAKE_TRACKS) \
    $(foreach name,$(filter %_TCL,$(ep_of_both)),$($(name))))
$(ep_orfs)/design.json: $(ep_partition) $(ep_variables) $(ep_scripts)
	$(EDAPART) flow orfs $(call ep_each,--netlist,$(ep_netlists)) $(ep_results) $(ep_settings) \
	    $(call ep_each,--crossing-delay,$(CROSSING_DELAY)) $(ep_keep) -o $(call ep_quote,$(@D))

$(ep_orfs)/harden/same-circuit.txt: $(ep_orfs)/design.json
	$(EDAPART) flow check $(ep_design) $(call ep_each,--partition,$(ep_orfs)) -o $(call ep_quote,$@)

$(ep_hardened:.json=.sum) $(ep_orfs)/harden/top.sum: $(ep_orfs)/design.json
	+@:

ep_harden := $(EDAPART) flow harden $(call ep_quote,$(ep_orfs)) $(ep_settings)
$(ep_hardened): $(ep_orfs)/harden/block%.json: $(ep_orfs)/harden/block%.sum \
        | $(ep_orfs)/harden/same-circuit.txt
	$(ep_harden) --block $*

$(ep_orfs)/harden/top.json: $(ep_hardened) $(ep_orfs)/harden/top.sum
	$(ep_harden)

$(ep_whole_chip): $(ep_orfs)/harden/top.json
	$(EDAPART) flow signoff $(call ep_quote,$(ep_orfs)) $(ep_settings)

# The page is written whatever the router left, and then a violation fails the target.
harden: $(ep_whole_chip)
	$(EDAPART) flow report $(ep_results) $(call ep_each,--hardened,$(ep_orfs)) --must-be-clean \
	    $(if $(ep_planned),$(call ep_if_current,$(ep_chip),--chip,$(ep_chip) $(ep_placements))) \
	    -o $(call ep_quote,$(ep_out)/report.html)

# A run that fails or is interrupted may still leave a report, which must not count as done.
.DELETE_ON_ERROR:
