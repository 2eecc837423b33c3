"""The command line, the daemon and the language server around the revcheck library."""
