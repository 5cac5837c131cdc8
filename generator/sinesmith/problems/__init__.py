"""What a public function must compute and within what error, and the proof that it does."""
