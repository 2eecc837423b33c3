"""Worker processes and the cache, which the daemon and the commands share."""
