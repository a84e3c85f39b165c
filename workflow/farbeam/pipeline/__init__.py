"""What the workflow needs besides its stages: chunks, digests, resources and recovery."""
