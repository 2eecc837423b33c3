"""RevLib's `.real` format."""
