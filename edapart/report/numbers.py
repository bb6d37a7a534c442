"""Numbers as people read them."""


def pretty(value: float) -> str:
    if isinstance(value, int) or abs(value) >= 10_000:
        return f"{round(value):,}"
    return f"{value:,.5g}"
