"""Faraday rotation seen through a real antenna pattern."""
