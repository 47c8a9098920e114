"""A probe joins some rows of a network's tuple-sets, and offers the answers to the top k. Every executor uses it."""
