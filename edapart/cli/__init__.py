"""The ``edapart`` command. Nothing heavy is imported before a command runs."""

try:
    from edapart.cli.program import main
except KeyboardInterrupt:  # before the program can answer for itself
    raise SystemExit(130) from None

__all__ = ["main"]
