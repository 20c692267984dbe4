"""A node: it reads its devices, spools to its own disk, and answers the coordinator."""
