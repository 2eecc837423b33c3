"""What an editor shows besides the verdict."""
