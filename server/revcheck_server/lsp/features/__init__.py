"""The language features and the diagram. Each translates between LSP and the core library."""
