from edapart.cli import main

main(prog_name="edapart")
