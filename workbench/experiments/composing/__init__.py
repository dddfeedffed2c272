"""From the command line and config files to jobs, with Hydra."""
