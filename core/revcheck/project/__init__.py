"""What lies around a circuit: `revcheck.toml`, references, folders and git."""
