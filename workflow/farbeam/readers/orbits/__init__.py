"""Element sets and ephemerides."""
