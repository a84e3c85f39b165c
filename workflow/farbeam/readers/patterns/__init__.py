"""Antenna pattern files. `assemble` makes a study's pattern of them, and `inspection` describes one."""
