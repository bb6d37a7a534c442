# Places the design's ports as its own flow would, around the guide placement in guide.def.
# Writes ports.def.

source $env(SCRIPTS_DIR)/util.tcl
foreach lef $env(EDAPART_LEFS) {read_lef $lef}
read_def guide.def
foreach port [[ord::get_db_block] getBTerms] {
    foreach pin [$port getBPins] {odb::dbBPin_destroy $pin}
}
source_env_var_if_exists IO_CONSTRAINTS
place_pins -hor_layers $env(IO_PLACER_H) -ver_layers $env(IO_PLACER_V) \
    {*}[env_var_or_empty PLACE_PINS_ARGS]
write_def ports.def
