"""What a mesh misses, and the next one."""
