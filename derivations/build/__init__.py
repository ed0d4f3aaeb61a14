"""From a target to results: loading, the cache, worker processes, and the files of a build."""
