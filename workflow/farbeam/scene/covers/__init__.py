"""What covers the ground. Each follows `base.Cover`, and has its keys in `study/covers/`."""
