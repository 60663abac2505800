"""The H.264 standard, from bytes to one record of counts per picture. Internal to bsq.

framing -> headers -> references -> entropy, macroblocks, motion -> measures; `pictures` drives them.
"""
