"""How a kernel is judged: its error, and the spectrum of a periodic one."""
