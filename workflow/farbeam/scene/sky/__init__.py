"""The sky: its sources, and their reflection by the ground."""
