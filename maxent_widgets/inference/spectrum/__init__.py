"""The posterior of a continuous spectrum, which has no modes for importance sampling to go by."""
