"""The workspace, scheduler, worker processes, file watcher and cache."""
