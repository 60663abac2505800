"""MPEG-TS (ISO/IEC 13818-1), read as it arrives: packets, tables, programmes and their video."""
