"""The statements of *Differentially Private Approximation Algorithms*, each with its check."""
