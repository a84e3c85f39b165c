"""Figures. They read result files and compute no physics."""
