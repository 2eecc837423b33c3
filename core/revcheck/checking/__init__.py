"""From two files to a result, at once or across edits."""
