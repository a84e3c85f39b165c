"""The Faraday angle, the geomagnetic field and electron content."""
