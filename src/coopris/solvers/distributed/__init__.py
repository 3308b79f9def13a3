"""Our distributed method: stations that search on their own between few broadcasts."""
