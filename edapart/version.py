"""The version, which the build takes from git. pyproject.toml has the rule."""

from functools import cache


@cache
def installed_version(package: str = "edapart") -> str:
    """Empty for a package that is not installed, as in a checkout that is only on the path."""
    from importlib import metadata  # which is slow to import

    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return ""
