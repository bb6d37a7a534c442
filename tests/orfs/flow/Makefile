# Plays OpenROAD-flow-scripts: it notes each design that it builds, and writes that flow's figures.
include $(DESIGN_CONFIG)
include $(PLATFORM_DIR)/config.mk
logs := $(WORK_HOME)/logs/$(PLATFORM)/$(DESIGN_NICKNAME)/base

$(logs)/6_report.log:
	@mkdir -p $(logs)
	@$(MAKE) -f $(firstword $(MAKEFILE_LIST)) do-5_2_route
	@echo '{"finish__design__instance__count": 9, "finish__timing__setup__ws": -0.25}' > $(logs)/6_report.json
	@echo 'Elapsed time: 1:02.50[h:]min:sec. CPU time: user 3.00 sys 1.00 (6%). Peak memory: 2048KB.' > $@
	@echo '$(DESIGN_NAME) $(MAX_ROUTING_LAYER) [$(CORE_UTILIZATION)$(NUM_BLOCKS)]' >> $(WORK_HOME)/built.txt
	@echo "edapart: $${EDAPART_SKEW:-2} buffers skew" > $(logs)/4_1_cts.log

do-5_2_route:
	@if [ -n "$$BREAK_ROUTER" ]; then echo '[ERROR DRT-0073] No access point'; exit 1; fi
	@echo '{"detailedroute__route__drc_errors": $(or $(SHORTS),0)}' > $(logs)/5_2_route.json

do-generate_abstract:

%/1_2_yosys.v:
	@mkdir -p $(@D)
	@cp $(VERILOG_FILES) $@
