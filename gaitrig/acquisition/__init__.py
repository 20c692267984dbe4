"""The nodes, the coordinator, and the wire between them."""
