"""Circuits that clear their ancillas by measurement, and every question about a sign."""
