"""One run of a study at a time, and a clean start after a crash."""
