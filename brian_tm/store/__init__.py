"""The result folder, and the store of finished jobs from which it is written."""
