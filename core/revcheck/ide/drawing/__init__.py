"""Circuit diagrams: one column for each gate, so any part can be drawn without the rest."""
