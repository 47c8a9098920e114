"""How a graph is laid out in its tables: what the builder and the coordinator must agree on."""

# Nodes in a block. Larger blocks compress better, and take longer to look one edge up in.
BLOCK = 4096
# The node of stop words and keys. It has no edges; its distances to hubs count every row that holds a word.
NO_NODE = 0
# Before a key in the vocabulary. No word has it, so no prefix finds a key.
KEY_MARK = "="


def hub_node(table: int, hub: int) -> int:
    """Each table's hubs fill one block below zero. Any more share places, and so seem to connect more than they do."""
    return hub_block(table) * BLOCK + hub % BLOCK


def hub_block(table: int) -> int:
    """Also the table of a block."""
    return -1 - table
