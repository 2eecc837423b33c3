"""The workspace, the scheduler and the file watcher."""
