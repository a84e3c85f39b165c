"""What the rules and scripts share: each job's settings and fingerprint, its record, the lock and recovery."""
