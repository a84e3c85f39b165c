"""Arrays, interpolation, and maps on the globe."""
