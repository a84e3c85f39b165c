"""The Earth, orbits, the spacecraft's track, rays and celestial frames."""
