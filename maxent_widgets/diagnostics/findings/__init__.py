"""What is amiss with the readings or the model, in words that say what to do."""
