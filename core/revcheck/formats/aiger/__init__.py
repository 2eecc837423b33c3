"""And-inverter graphs, as text and binary."""
