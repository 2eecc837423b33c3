"""RevLib's `.spec` format."""
