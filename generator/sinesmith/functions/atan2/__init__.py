"""The angle of a vector: the ratio of its sides, a core for one octant, and the octant."""
