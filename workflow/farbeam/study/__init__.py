"""The study file: its keys, its validation, and the jobs that it asks for."""
