DESIGN_DIR := $(patsubst %/,%,$(dir $(lastword $(MAKEFILE_LIST))))
include $(DESIGN_DIR)/../library/platform.mk

DESIGN_NAME = receiver
VERILOG_FILES = $(sort $(wildcard $(DESIGN_DIR)/rtl/*.v))
SDC_FILE = $(DESIGN_DIR)/constraint.sdc

NUM_BLOCKS = 3
IGNORE_NETS = clk
# TIMING_DRIVEN = 1 partitions for slack, and writes an SDC file for each block.
