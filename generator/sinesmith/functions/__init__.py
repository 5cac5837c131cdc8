"""What can be generated. Each function knows its truth and its reductions, and no core."""
