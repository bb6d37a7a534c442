DESIGN_DIR := $(patsubst %/,%,$(dir $(lastword $(MAKEFILE_LIST))))
include $(DESIGN_DIR)/../library/platform.mk

DESIGN_NAME = quadcore
VERILOG_FILES = $(sort $(wildcard $(DESIGN_DIR)/rtl/*.v))
SYNTH_HIERARCHICAL = 1
ADDITIONAL_LIBS = $(PLATFORM_DIR)/ram.lib
ADDITIONAL_LEFS = $(PLATFORM_DIR)/ram.lef
CORE_UTILIZATION = 60

NUM_BLOCKS = 4
IGNORE_NETS = clk reset
EDAPART_FLAGS = --resource 'macros=RAM*'
