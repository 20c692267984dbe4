"""What is measured in each stride of one source: times, loads, lengths and angles."""
