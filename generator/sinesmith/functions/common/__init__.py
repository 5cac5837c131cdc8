"""What all functions of numbers share: their truth, their steps, and a way that suits any."""
