"""Maps of electron content, and solar flux."""
