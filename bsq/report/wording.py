"""Figures as the page prints them."""

import math

NONE = "\N{EN DASH}"


def number(value: float | None, style: str = ".1f") -> str:
    return NONE if value is None or math.isnan(value) else format(value, style)


def percent(share: float) -> str:
    """Never rounded to none or to all."""
    if share in (0, 1):
        return f"{share:.0%}"
    return "<0.1%" if share < 0.001 else ">99.9%" if 0.999 < share < 1 else f"{share:.1%}"


def clock(seconds: float, decimals: int = 0) -> str:
    """As 1:02:03 or 2:03.4."""
    minutes, rest = divmod(round(seconds, decimals), 60)
    hours, minutes = divmod(int(minutes), 60)
    ending = f"{rest:0{3 + decimals if decimals else 2}.{decimals}f}"
    return f"{hours}:{minutes:02}:{ending}" if hours else f"{minutes}:{ending}"


def place(position: float, is_timed: bool) -> str:
    return clock(position, 2) if is_timed else f"frame {position:,.0f}"
