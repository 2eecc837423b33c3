"""Circuits whose angles depend on parameters."""
