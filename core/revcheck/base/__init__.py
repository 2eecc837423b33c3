"""What everything else builds on. It knows nothing of circuits."""
