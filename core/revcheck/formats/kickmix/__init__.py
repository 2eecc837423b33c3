"""Kickmix, the text and binary formats for Toffoli circuits that measure."""
