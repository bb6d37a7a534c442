add_global_connection -net VDD -pin_pattern {^VDD$} -power
add_global_connection -net VSS -pin_pattern {^VSS$} -ground
set_voltage_domain -name CORE -power VDD -ground VSS
define_pdn_grid -name grid -voltage_domains CORE -pins metal5
add_pdn_stripe -grid grid -layer metal1 -width 0.2 -followpins
foreach layer {metal4 metal5} {
    add_pdn_stripe -grid grid -layer $layer -width 0.4 -pitch [expr {2 * 4}] -offset 1
}
add_pdn_connect -grid grid -layers {metal1 metal4}
add_pdn_connect -grid grid -layers {metal4 metal5}
