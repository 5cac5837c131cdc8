"""The angle of a vector: the ratio of its sides, a shape for one octant, and the octant."""
