"""All the readings that remain, chosen together: for a budget, or on a clock."""
