"""What covers the ground. A new cover is one file here, with a class that follows `base.Cover`."""
