DESIGN_DIR := $(patsubst %/,%,$(dir $(lastword $(MAKEFILE_LIST))))
include $(DESIGN_DIR)/../library/platform.mk

DESIGN_NAME = receiver
VERILOG_FILES = $(sort $(wildcard $(DESIGN_DIR)/rtl/*.v))
SDC_FILE = $(DESIGN_DIR)/constraint.sdc

NUM_BLOCKS = 3
IGNORE_NETS = clk
# With OpenSTA installed, TIMING_DRIVEN = 1 keeps the worst paths from being cut.
