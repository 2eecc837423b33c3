"""The Berkeley Logic Interchange Format."""
