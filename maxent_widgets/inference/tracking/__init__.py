"""Parameters that take a random step between readings. Start reading at following.py."""
