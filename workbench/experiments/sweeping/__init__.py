"""A sweep: its jobs, their launch, and its folder and parent run."""
