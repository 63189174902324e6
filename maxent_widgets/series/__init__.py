"""Several samples: one table, shared parameters, and laws across them."""
