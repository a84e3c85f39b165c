"""How stages write and read their files."""
