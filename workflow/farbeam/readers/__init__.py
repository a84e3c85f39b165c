"""Readers of input files. Each raises FarbeamError, and nothing else, for a bad file."""
