"""Fields on latitude and longitude."""
