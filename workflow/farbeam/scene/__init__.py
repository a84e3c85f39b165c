"""What the antenna looks at: the surface, the air and the sky."""
