# The example cell library, for a design's config.mk to include.
PLATFORM_DIR := $(patsubst %/,%,$(dir $(lastword $(MAKEFILE_LIST))))

LIB_FILES = $(PLATFORM_DIR)/cells.lib
SC_LEF = $(PLATFORM_DIR)/cells.lef
TIEHI_CELL_AND_PORT = TIEHI_X1 Y
TIELO_CELL_AND_PORT = TIELO_X1 Y
MIN_BUF_CELL_AND_PORTS = BUF_X1 A Y
PLACE_SITE = core
IO_PLACER_H = metal3
IO_PLACER_V = metal2
