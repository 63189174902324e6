"""Whether the model holds, and what to tell the user if it does not."""
