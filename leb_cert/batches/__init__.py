"""Many jobs or audits: the jobs file, the store of results, and the pools of workers."""
