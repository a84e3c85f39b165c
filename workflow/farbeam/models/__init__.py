"""The parts of a study: each class holds the keys of one part and builds its physics."""
