"""What the rules and scripts share: each job's settings, digests and record, the lock and recovery."""
