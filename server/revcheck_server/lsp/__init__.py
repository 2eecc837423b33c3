"""The language server: one file per editor feature. It translates and decides nothing."""
