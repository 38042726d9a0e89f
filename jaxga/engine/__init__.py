"""Running sweeps: plans, compiled programs, tiles, devices, stores and clusters."""
