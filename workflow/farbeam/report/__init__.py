"""The HTML report. It reads result files and computes no physics."""
