"""What is found in a model, from its coefficients and never from names or order."""
