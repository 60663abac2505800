"""Figures as the page prints them."""

from ..support.text import formatted


def number(value: float | None, style: str = ".1f") -> str:
    return formatted(value, style, absent="\N{EN DASH}")


def clock(seconds: float, decimals: int = 0) -> str:
    """As 1:02:03 or 2:03.4."""
    minutes, rest = divmod(round(seconds, decimals), 60)
    hours, minutes = divmod(int(minutes), 60)
    ending = f"{rest:0{3 + decimals if decimals else 2}.{decimals}f}"
    return f"{hours}:{minutes:02}:{ending}" if hours else f"{minutes}:{ending}"


def place(position: float, is_timed: bool) -> str:
    return clock(position, 2) if is_timed else f"frame {position:,.0f}"
