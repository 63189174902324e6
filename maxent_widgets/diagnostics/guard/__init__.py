"""Does the sample follow the model? (docs/guard.md)"""
