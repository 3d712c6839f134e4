"""Local changes that keep every strength: the editable matrix, the walk, the exact finish and repair."""
